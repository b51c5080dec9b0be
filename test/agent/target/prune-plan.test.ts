import { expect, test } from "bun:test";
import fc from "fast-check";
import { contentsOf } from "../../../agent/target/kubernetes/contents.ts";
import { inventoryOf } from "../../../agent/target/kubernetes/inventory.ts";
import { planPrune } from "../../../agent/target/kubernetes/prune-plan.ts";
import { objectOf, versionOf } from "../../support/target-version.ts";

const entriesOf = (objects, charts: any[] = []) =>
  inventoryOf(contentsOf(versionOf({ name: "shop", namespace: "home" }, objects, { charts })));
const names = (entries) => entries.map(({ name }) => name);

test("deletes by phase, and within one in the reverse of install order", () => {
  const had = entriesOf([
    objectOf("v1", "ConfigMap", "settings"),
    objectOf("apps/v1", "Deployment", "operator", {}, { "kots.io/deletion-phase": "1" }),
    objectOf("apps/v1", "Deployment", "web"),
    objectOf("example.com/v1", "Widget", "widget"),
  ]);
  expect(planPrune(had, []).waves.map(names)).toEqual([["widget"], ["web"], ["settings"], ["operator"]]);
});

test("charts leave in descending weight, and ties in reverse", () => {
  const had = entriesOf(
    [],
    [{ name: "a" }, { name: "b" }, { name: "c", weight: -1 }, { name: "d", weight: 3 }, { name: "e" }],
  );
  expect(names(planPrune(had, entriesOf([], [{ name: "e" }])).releases)).toEqual(["d", "b", "a", "c"]);
});

test("a cluster-wide object is the same with and without a namespace", () => {
  const role = (metadata) =>
    entriesOf([objectOf("rbac.authorization.k8s.io/v1", "ClusterRole", "reader", { metadata })]);
  expect(role({ namespace: "elsewhere" })).toEqual(role({}));
});

test("exactly what was dropped is removed, unless it holds data or is kept", () => {
  const item = fc.record({
    kind: fc.constantFrom("ConfigMap", "Service", "PersistentVolumeClaim"),
    name: fc.constantFrom("a", "b", "c"),
    apiVersion: fc.constantFrom("v1", "v2"),
    namespace: fc.constantFrom("", "home", "away"),
    holder: fc.constantFrom("", "x", "y"),
    keep: fc.boolean(),
  });
  const identity = ({ kind, name, namespace }) => `${kind}/${namespace || "home"}/${name}`;
  const version = fc.uniqueArray(item, { selector: identity, maxLength: 12, size: "max" });
  const entries = (items) => {
    const held = (by) =>
      items
        .filter(({ holder }) => holder === by)
        .map(({ apiVersion, kind, name, namespace, keep }) =>
          objectOf(apiVersion, kind, name, { metadata: { namespace } }, { "kots.io/keep": `${keep}` }),
        );
    return entriesOf(
      held(""),
      ["x", "y"].map((name) => ({ name, objects: held(name) })),
    );
  };
  const property = fc.property(version, version, (before, after) => {
    const { waves, leavingCharts } = planPrune([...entries(before), ...entries(after)], entries(after));
    const dropped = before.filter((old) => !after.map(identity).includes(identity(old)));
    const expected = dropped.filter(({ kind, keep }) => !keep && kind !== "PersistentVolumeClaim");
    expect([...waves.flat(), ...leavingCharts].map(identity).sort()).toEqual(expected.map(identity).sort());
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
});
