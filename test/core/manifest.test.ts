import { expect, test } from "bun:test";
import { idOf, Manifest } from "../../core/manifest.ts";

const origin = { file: "a.yaml", line: 10 };
const head = "apiVersion: v1\nkind: Pod\n";

test("reads the id and annotations without parsing the body", () => {
  const manifest = new Manifest(`${head}spec: [\nmetadata:\n  name: a\n  annotations:\n    k: |\n      v\n`, origin);
  expect(manifest.id).toEqual({ apiVersion: "v1", kind: "Pod", name: "a", namespace: "" });
  expect(manifest.annotation("k")).toBe("v\n");
  expect(manifest.annotation("constructor")).toBeUndefined();
  expect(() => manifest.object).toThrow("a.yaml:");
});

test.each([
  ["JSON", '{"apiVersion": "v1", "kind": "Pod", "metadata": {"name": "a"}}'],
  ["an alias", `${head}x: &n a\nmetadata:\n  name: *n`],
  ["a repeated key", `${head}metadata: {name: b}\nmetadata: {name: a}`],
  ["a key inside quotes", `${head}metadata: {name: a}\nx: "\nkind: Job\nz: "`],
  ["a merge", `${head}metadata: {name: b}\n<<: {metadata: {name: a}}`],
])("gets the id of a full parse from %s", (_rule, text) => {
  const manifest = new Manifest(text, origin);
  expect(manifest.id.name).toBe("a");
  expect(manifest.id).toEqual(idOf(manifest.object));
});

test("refuses a document that is no map", () => {
  expect(() => new Manifest("- a", origin).id).toThrow("a.yaml:10: The document is not a Kubernetes object");
});
