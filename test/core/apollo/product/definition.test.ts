import { expect, test } from "bun:test";
import fc from "fast-check";
import { readHostPlan } from "../../../../core/apollo/product/plan.ts";
import { formatName } from "../../../../core/formats.ts";
import { parseYaml } from "../../../../core/yaml/index.ts";
import { filesOf, given, productManifest, productProblems, renderProduct } from "../../../support/product.ts";

const OBJECT = "apiVersion: v1\nkind: ConfigMap\ndata:\n  product-name: x\n";
const VOLUME = "volumes:\n  app-data:\n    durable-storage-configuration:\n      desired-size: 10G\n";

test.each([
  ["at the top", { "manifest.yml": productManifest() }, "apollo-product"],
  ["under deployment/", { "deployment/manifest.yml": productManifest() }, "apollo-product"],
  ["as JSON", { "manifest.yml": '{"manifest-version":"1.0","product-name":"a"}' }, "apollo-product"],
  ["that is missing", { "configuration.yml": "conf: {}" }, "apollo-product"],
  ["that is a Kubernetes object", { "manifest.yml": OBJECT }, "kots"],
  ["that is missing, among objects", { "configuration.yml": "endpoints: []", "a.yaml": OBJECT }, "kots"],
])("a manifest %s", (_, tree, name) => {
  expect(formatName(filesOf(tree))).toBe(name);
});

test("a volume's path lies outside every version", () => {
  const { conf, plan } = renderProduct(`${VOLUME}conf:\n  dir: '{{volumes.app-data.PathOnDisk}}'`);
  expect(conf).toEqual({ dir: "/srv/ledger/volumes/app-data" });
  expect(readHostPlan(plan).volumes).toEqual([{ name: "app-data", desiredSize: "10G" }]);
});

test("every fault of both files is reported at once", () => {
  const manifest = productManifest(
    "1.0.0.dirty",
    "extensions:\n  volumes-v2:\n    lost: {volume-type: {durable-volume: {}}}",
  );
  const configuration = `volumes:
  ../up: {durable-storage-configuration: {desired-size: lots}}
generated_secrets:
  a: {type: uuid}
  b: {type: random_string, length: 0}
endpoints: {definitions: {web: {desired-port: 80}}}
conf: []`;
  const places = productProblems(configuration, { manifest }).map((text) => text.split(": ")[0]);
  const inConfiguration = [2, 2, 4, 5, 6, 7].map((line) => `configuration.yml:${line}`);
  expect(places.sort()).toEqual([...inConfiguration, "manifest.yml:4", "manifest.yml:7"]);
});

test.each(["product-type", "product-group", "product-name", "product-version"])("%s is required", (field) => {
  const manifest = productManifest().replace(new RegExp(`${field}:.*`), "");
  expect(productProblems("", { manifest })).toEqual([expect.stringContaining(field)]);
});

test("default_conf is conf by another name", () => {
  expect(renderProduct("default_conf: {a: b, c: '{{conf.a}}'}").conf).toEqual({ a: "b", c: "b" });
  expect(productProblems("conf: {a: 1}\ndefault_conf: {a: 2}")).toEqual([expect.stringContaining("two names")]);
  expect(renderProduct("config: {a: 1}").warnings[0]).toMatchObject({ line: 1, remedy: 'Did you mean "conf"?' });
});

test.each([
  ["{a: 1}", { "install.yml": { a: 1 } }],
  ["{a: 1, runtime: {b: 2}}", { "install.yml": { a: 1 }, "runtime.yml": { b: 2 } }],
  ["{a: 1, install: {c: '{{a}}'}, runtime: {b: 2}}", { "install.yml": { c: 1 }, "runtime.yml": { b: 2 } }],
  ["{runtime: java}", { "install.yml": { runtime: "java" } }],
])("the files for the conf %s", (conf, expected) => {
  const { files, text } = renderProduct(`conf: ${conf}`);
  const written = [...files.keys()].map((path) => [path.replace("var/conf/", ""), parseYaml(text(path))]);
  expect(Object.fromEntries(written)).toEqual(expected);
});

test("an empty conf leaves the vendor's install.yml alone", () => {
  expect(renderProduct("", { files: { "var/conf/install.yml": "a: 1" } }).files.size).toBe(0);
});

test("references see the overrides, and a version with no block is held", () => {
  const configuration = "conf: {pool: {size: 1, name: main}, twice: '{{conf.pool.size * 2}}'}";
  const edit = { overrides: given("1.0.0: {overrides: {pool: {size: 4}}}") };
  expect(renderProduct(configuration, { edit }).conf).toEqual({ pool: { size: 4, name: "main" }, twice: 8 });
  const held = renderProduct(configuration, { edit, manifest: productManifest("2.0.0") });
  expect(held.holds[0].problem).toContain("2.0.0");
  expect(held.files.size).toBe(0);
});

test("an override is never run as an expression", () => {
  const texts = fc
    .array(fc.constantFrom("{", "}", "{{", "}}", "'", '"', "\\", "conf.a", " ", "$&"))
    .map((parts) => parts.join(""));
  const property = fc.property(texts, (a) => {
    const edit = { overrides: given(JSON.stringify({ "1.0.0": { overrides: { a } } })) };
    expect(renderProduct("conf: {b: '{{conf.a}}'}", { edit }).conf).toEqual({ a, b: a });
  });
  fc.assert(property, { seed: 8, numRuns: 200 });
});

test("any shape of either file renders or is refused with a reason", () => {
  const key = fc.constantFrom(
    "type",
    "length",
    "a",
    "durable-storage-configuration",
    "desired-size",
    "volumes-v2",
    "artifacts",
  );
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom(null, 3, true, "random_string", "{{secret('a')}}"),
      fc.array(tie("value"), { maxLength: 2 }),
      fc.dictionary(key, tie("value")),
    ),
  }));
  const blocks = fc.dictionary(fc.constantFrom("conf", "volumes", "generated_secrets"), value);
  const property = fc.property(blocks, value, (configuration, extensions) => {
    const manifest = productManifest("1.0.0", `extensions: ${JSON.stringify(extensions)}`);
    for (const text of productProblems(JSON.stringify(configuration), { manifest }))
      expect(text).toMatch(/^\w+\.yml:\d+: /);
  });
  fc.assert(property, { seed: 8, numRuns: 200 });
});

test("the plan says what to run and where to ask for status", () => {
  const files = { "service/bin/init.sh": "", "service/lib/app": "\x7fELF", "tool.py": "#!/bin/python", "a.txt": "" };
  const configuration = `endpoints: {definitions: {web: {desired-port: 8443, path: /api}}}
conf: {runtime: {health-checks: {shared-secret: sesame}}}`;
  expect(readHostPlan(renderProduct(configuration, { files }).plan)).toMatchObject({
    initScript: "service/bin/init.sh",
    executables: ["service/bin/init.sh", "service/lib/app", "tool.py"],
    status: { port: 8443, path: "/api", tls: false, bearer: "sesame" },
  });
});

test("keys that look like booleans or numbers stay as written", () => {
  const edit = { overrides: given("1.0.0: {overrides: {y: 5}}") };
  const { conf } = renderProduct("conf: {x: 1, y: 2, 1.10: [{off: yes}], sum: '{{conf.x + conf.y}}'}", { edit });
  expect(conf).toEqual({ x: 1, y: 5, "1.10": [{ off: true }], sum: 6 });
  expect(productProblems("conf:\n  y: 1\n  on: 2")).toEqual([expect.stringMatching(/:3: .*"y" and "on"/)]);
});
