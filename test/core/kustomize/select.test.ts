import { expect, test } from "bun:test";
import { build } from "./build.ts";

const map = (name, labels = {}) => ({ apiVersion: "v1", kind: "ConfigMap", metadata: { name, labels } });
const OBJECTS = [map("a.web", { tier: "front", app: "shop" }), map("a-web", { app: "shop" }), map("db", { size: 3 })];
const set = (target, path, value) => ({ target, patch: JSON.stringify([{ op: "add", path, value }]) });
const mark = (target) => set(target, "/data", { marked: "yes" });

function patched(patches) {
  const resources = OBJECTS.map((object) => JSON.stringify(object)).join("\n---\n");
  return build({ "kustomization.yaml": { resources: ["r.yaml"], patches }, "r.yaml": resources });
}

const selectFirst = set({ labelSelector: "app=shop" }, "/immutable", false);
const deleteWeb = { target: { name: "a-web" }, patch: JSON.stringify({ ...map("any"), $patch: "delete" }) };

test.each([
  ["every pair must hold", [mark({ labelSelector: "app=shop,tier==front" })], ["a.web"]],
  ["a number is compared as text", [mark({ labelSelector: "size in (3)" })], ["db"]],
  ["a pair and another term", [mark({ labelSelector: "app=shop,!tier" })], ["a-web"]],
  ["an annotation is not a label", [mark({ annotationSelector: "app=shop" })], []],
  ["a dot in a name is any character", [mark({ name: "a.web" })], ["a-web", "a.web"]],
  [
    "a label that an earlier patch added counts",
    [selectFirst, set({ name: "db" }, "/metadata/labels/tier", "front"), mark({ labelSelector: "tier=front" })],
    ["a.web", "db"],
  ],
  [
    "a label that an earlier patch changed does not",
    [selectFirst, set({ name: "a-web" }, "/metadata/labels/app", "other"), mark({ labelSelector: "app=shop" })],
    ["a.web"],
  ],
  ["a deleted object is not selected", [selectFirst, deleteWeb, mark({ labelSelector: "app=shop" })], ["a.web"]],
  ["a pattern finds a first name", [set({ name: "db" }, "/metadata/name", "sql"), mark({ name: "d.*" })], ["sql"]],
])("%s", (_rule, patches, names) => {
  const marked = patched(patches).objects.filter(({ data }) => data);
  expect(marked.map(({ metadata }) => metadata.name).sort()).toEqual(names);
});

test("every patch that matches nothing is named, and the first ones get a suggestion", () => {
  const { unmatched } = patched(Array.from({ length: 30 }, () => mark({ kind: "ConfigMap", name: "dbs" })));
  expect(unmatched).toHaveLength(30);
  expect(unmatched[0].remedy).toStartWith('Did you mean ConfigMap "db"');
  expect(unmatched[29].remedy).toBe("Correct the target or remove the entry");
});
