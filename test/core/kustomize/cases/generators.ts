import { app, builtin, component, inFolder, object, WEB } from "./objects.ts";

const map = (fields) => `configMapGenerator: [{name: cm, ${fields}}]`;
const secret = (fields) => `secretGenerator: [{name: s, ${fields}}]`;
const base = inFolder(
  "base",
  app(`namePrefix: b-\n${map("literals: [a=1], options: {immutable: true, labels: {l: m}}")}`, [WEB]),
);
const patched = (body) => `${map("literals: [a=1]")}\npatches: [{path: p.yaml}]\n${body}`;

export const GENERATORS = {
  "a resource asks for a hash": app("", [
    WEB,
    object("ConfigMap", "cm, annotations: {kustomize.config.k8s.io/needs-hash: 'true'}", "data: {a: b}"),
  ]),
  "keys that look like other types": app(
    map("literals: [y=1, on=off, a.b=null, c=~, d=1e3, e=2001-01-01, 'f= x ', \"g=a\\nb\\n\"]"),
  ),
  "a patch empties the data": app(patched(""), [], { "p.yaml": object("ConfigMap", "cm", "data: {a: null}") }),
  "a patch deletes a generated object": app(patched(""), [WEB], {
    "p.yaml": object("ConfigMap", "cm", "$patch: delete"),
  }),
  "replacing a generated object does nothing": app(patched(""), [WEB], {
    "p.yaml": object("ConfigMap", "cm", "$patch: replace\ndata: {b: c}"),
  }),
  "a merge under a namespace": app(
    `resources: [base]\nnamespace: top\n${map("behavior: merge, literals: [b=2]")}`,
    [],
    inFolder("base", app(`namespace: ns\n${map("literals: [a=1]")}`, [WEB])),
  ),
  "a built-in generator merges": app("resources: [base]\ngenerators: [g.yaml]", [], {
    ...base,
    "g.yaml": "{apiVersion: builtin, kind: ConfigMapGenerator, metadata: {name: cm}, behavior: merge, literals: [b=2]}",
  }),
  "literals lose one pair of quotes": app(
    map(`literals: ['a="x"', "b='y'", 'c="', d=, e==f, 'g=""x""', h=true, i=010, ' j = k ']`),
  ),
  "the hash covers escapes as Go writes them": app(
    map(String.raw`literals: ["a=<&>\u2028é😀\t\b\f\x01\\", "k10=x", "k9=y", "B=z"]`),
  ),
  "an empty generator": app(`${map("")}\n${secret("")}`),
  "an env file with CRLF, a BOM, comments and bare keys": app(map("envs: [e]"), [], {
    e: '\ufeffA=1\r\n  # c\r\n\r\n  B = "2" \r\nBARE_KEY\nD=a=b#c\n=x\nE=\r',
  }),
  "files keep every byte": app(map("files: [d/a.txt, k=b, c, e]"), [], {
    "d/a.txt": "\ufeffx\r\n y \n\n",
    b: Buffer.alloc(90, 255),
    c: "",
    e: "a\0b",
  }),
  "only binary data": app(map("files: [b]"), [], { b: Buffer.from([255]) }),
  "long secrets are wrapped": app(
    secret(`type: kubernetes.io/tls, literals: [${[51, 52, 53, 54, 105, 200].map((n) => `k${n}=${"x".repeat(n)}`)}]`),
  ),
  "an entry's options win over the shared ones": app(
    `generatorOptions: {labels: {a: b, c: d}, annotations: {e: f}, disableNameSuffixHash: true}\n${map("options: {labels: {a: z}, disableNameSuffixHash: false}")}`,
  ),
  "merge into a prefixed base": app(
    `resources: [base]\nnameSuffix: -o\n${map("behavior: merge, literals: [a=2, b=3]")}`,
    [],
    base,
  ),
  "replace by the prefixed name": app(
    "resources: [base]\nconfigMapGenerator: [{name: b-cm, behavior: replace, literals: [b=3]}]",
    [],
    base,
  ),
  "merge can switch the hash off": app(
    `resources: [base]\n${map("behavior: merge, options: {disableNameSuffixHash: true}")}`,
    [],
    base,
  ),
  "merge into a plain object adds no hash": app(map("behavior: merge, literals: [b=2]"), [
    WEB,
    object("ConfigMap", "cm, finalizers: [f], annotations: {a: b}", "data: {a: 1, t: true, z: null}"),
  ]),
  "merge into a secret with a type and stringData": app(secret("behavior: merge, literals: [b=2]"), [
    object("Secret", "s", "type: x/y\nstringData: {c: d}\ndata: {a: MQ==}"),
  ]),
  "merge of two empty secrets": app("secretGenerator: [{name: s}, {name: s, behavior: merge}]"),
  "merge turns text into binary data": app(
    "configMapGenerator: [{name: cm, literals: [b=1]}, {name: cm, behavior: merge, files: [b]}]",
    [],
    { b: Buffer.from([255]) },
  ),
  "an unknown behavior creates": app(map("behavior: add, literals: [a=1]")),
  "a patch changes the hash": app(patched(""), [WEB], {
    "p.yaml": object("ConfigMap", "cm", "data: {b: '2', c: 3, d: true}\nimmutable: true"),
  }),
  "stringData counts in the hash": app(`${secret("literals: [a=1]")}\npatches: [{path: p.yaml}]`, [], {
    "p.yaml": object("Secret", "s", "stringData: {b: c}"),
  }),
  "a hash survives a patch that replaces the annotations": app(
    `${map("literals: [a=1]")}\npatches: [{target: {kind: ConfigMap}, patch: '- {op: add, path: /metadata/annotations, value: {a: b}}'}]`,
    [WEB],
  ),
  "a reference stays in its namespace": app(
    "configMapGenerator: [{name: cm, namespace: a, literals: [a=1]}, {name: cm, namespace: default}]",
    [WEB],
  ),
  "a built-in generator": app("generators: [g.yaml]", [WEB], {
    "g.yaml": builtin("ConfigMapGenerator", "name: cm\nliterals: [a=1]"),
  }),
  "components merge in turn": app(`components: [c, d]\n${map("literals: [a=1]")}`, [WEB], {
    ...component("c", map("behavior: merge, literals: [b=2]")),
    ...component("d", `namePrefix: d-\n${map("behavior: merge, literals: [b=3]")}`, [object("Service", "s")]),
  }),
  "a nested component sees its parent's objects": app("components: [c]\nnamespace: top", [WEB], {
    ...component("c", "components: [../d]\nnamespace: c"),
    ...component("d", "replicas: [{name: web, count: 4}]"),
  }),
  "refused: a key given twice": app(map("literals: [a=1, a=2]")),
  "refused: a literal with no value": app(map("literals: [a]")),
  "refused: merge into nothing": app(map("behavior: merge")),
  "refused: creating what exists": app(map("literals: [a=1]"), [object("ConfigMap", "cm")]),
  "refused: an env file that is not UTF-8": app(map("envs: [e]"), [], { e: Buffer.from([65, 61, 255]) }),
  "refused: a component as a resource": app("resources: [c]", [], component("c", "namePrefix: a")),
};
