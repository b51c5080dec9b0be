import { app, inFolder, object, WEB, workloads } from "./objects.ts";

const SOURCE = object(
  "ConfigMap",
  "src, annotations: {a.b/c: dotted}",
  "data: {text: hello, digits: '42', url: 'a:b:c', bool: 'true', empty: '', word: 'null', list: '[a]', 'on': 'on'}\nextra: {count: 7, map: {k: v}, list: [p, q]}",
);
const copy = (from, to, options = "", source = "") =>
  app(
    `replacements: [{source: {name: src, fieldPath: '${from}', ${source}}, targets: [{select: {kind: Deployment}, fieldPaths: ${JSON.stringify([to].flat())}, options: {${options}}}]}]`,
    [SOURCE, WEB],
  );
const select = (target) =>
  app(
    `namePrefix: p-\nreplacements: [{source: {name: src}, targets: [{${target}, fieldPaths: [metadata.labels.hit], options: {create: true}}]}]`,
    [SOURCE, WEB, object("Service", "web, namespace: far")],
  );
const C = "spec.template.spec.containers";
const variable = (name, path) =>
  `{name: '${name}', objref: {apiVersion: v1, kind: ConfigMap, name: src}, fieldref: {fieldpath: '${path}'}}`;
const USING =
  "[{name: c, image: $(V), args: [$(V)], command: [$(V)], env: [{name: $(V), value: $(V)}], volumeMounts: [{mountPath: $(V), subPath: $(V)}]}]";

export const SUBSTITUTIONS = {
  "a replacement keeps the target's type": copy(
    "data.digits",
    ["spec.replicas", `${C}.0.image`, "metadata.annotations.n"],
    "create: true",
  ),
  "a number copied into text": copy(
    "extra.count",
    [`${C}.0.env.0.value`, "metadata.labels.tier", "spec.new"],
    "create: true",
  ),
  "a created field takes the type that it spells": copy(
    "data.bool",
    ["spec.paused", "spec.new", "metadata.labels.new"],
    "create: true",
  ),
  "a created field that spells null": copy("data.word", ["spec.new", "metadata.labels.tier"], "create: true"),
  "a created field that spells a list": copy("data.list", "spec.new", "create: true"),
  "a created field that spells on": copy("data.on", ["spec.new", "metadata.labels.tier"], "create: true"),
  "an empty source": copy("data.empty", ["metadata.labels.tier", "spec.new"], "create: true"),
  "a map is copied whole": copy("extra.map", ["metadata.labels", "spec.a.b"], "create: true"),
  "a list is copied whole": copy("extra.list", [`${C}.*.args`], "create: true"),
  "text copied onto a list": copy("data.text", `${C}.0.args`),
  "dotted keys": copy(
    "metadata.annotations.[a.b/c]",
    ["metadata.labels.[x.y/z]", "metadata.labels.p\\.q"],
    "create: true",
  ),
  "an item filter is a pattern": copy("data.text", `${C}.[name=app].image`),
  "an item filter on single values": copy("extra.list.[=q]", `${C}.0.args.[=b]`),
  "a missing item is created": copy(
    "extra.list.1",
    [`${C}.[name=new].env.[name=B].value`, `${C}.0.args.2`],
    "create: true",
  ),
  "a wildcard skips items without the field": copy("data.text", `${C}.*.env.[name=A].value`),
  "refused: a wildcard over nothing": copy("data.text", "spec.none.*.a", "create: true"),
  "a delimiter replaces a part": copy(
    "data.url",
    `${C}.*.image`,
    "delimiter: ':', index: 1",
    "options: {delimiter: ':', index: 2}",
  ),
  "a negative index prefixes": copy("data.text", [`${C}.*.image`, "spec.new"], "delimiter: /, index: -1, create: true"),
  "a high index suffixes": copy("data.text", [`${C}.*.image`, "spec.new"], "delimiter: /, index: 9, create: true"),
  "select by the first name": select("select: {name: web}, reject: [{namespace: far}]"),
  "select by pattern": select("select: {name: 'w.*'}"),
  "select all, reject by label": select("select: {}, reject: [{labelSelector: tier=front}, {name: src}]"),
  "reject by kind and label": select("select: {version: v1}, reject: [{kind: Service, labelSelector: tier=front}]"),
  "replacements from a file": app(
    "replacements: [{path: one.yaml}, {path: many.yaml}]",
    [SOURCE, WEB, object("ConfigMap", "cm")],
    {
      "one.yaml": "sourceValue: '5'\ntargets: [{select: {name: web}, fieldPaths: [spec.replicas]}]",
      "many.yaml": "- source: {name: src, fieldPath: data.text}\n  targets: [{select: {name: cm}}]",
    },
  ),
  "a copied name gets its hash": app(
    `configMapGenerator: [{name: gen}]\nreplacements: [{source: {name: gen}, targets: [{select: {name: web}, fieldPaths: [${C}.0.envFrom.0.configMapRef.name, ${C}.0.image]}]}]`,
    [WEB],
  ),
  "refused: a missing source field": copy("data.none", "spec.replicas"),
  "refused: a missing target field": copy("data.text", "spec.none"),
  "refused: text copied into a number": copy("data.text", "spec.replicas"),
  "refused: an index past the end": copy("data.text", `${C}.0.args.5`, "create: true"),
  "vars in pods of every kind": app(`vars: [${variable("V", "data.text")}]`, [
    SOURCE,
    ...workloads(`{containers: ${USING}, initContainers: ${USING}, volumes: [{nfs: {server: $(V), path: $(V)}}]}`),
  ]),
  "vars keep their type and escapes": app(
    `vars: [${variable("N", "extra.count")}, ${variable("L", "extra.list[1]")}, ${variable("M", "extra.map")}, ${variable("D", "data.text")}, ${variable("S", "data.digits")}]`,
    [
      SOURCE,
      object(
        "Pod",
        "w, labels: {a: $(N)}, annotations: {a: $(N)}",
        "spec: {containers: [{args: [$(N), x$(N), $$(N), $$, $(L)$(D), $(M), $(NONE), $(N, $x, $(S)], env: [{value: $(N)}, {value: $(S)}]}]}",
      ),
    ],
  ),
  "a base's var sees the final name": app(
    "resources: [base]\nnamePrefix: p-",
    [],
    inFolder(
      "base",
      app(
        "configMapGenerator: [{name: src}]\nconfigurations: [c.yaml]\nvars: [{name: V, objref: {apiVersion: v1, kind: ConfigMap, name: src}}]",
        [object("Widget", "w", "spec: {a: $(V), b: $(V)}")],
        { "c.yaml": "varReference: [{path: spec/a}]" },
      ),
    ),
  ),
  "refused: a var of a missing object": app(`vars: [${variable("V", "data.text")}]`, [WEB]),
};
