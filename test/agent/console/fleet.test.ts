import { expect, test } from "bun:test";
import fc from "fast-check";
import { availableOf, rowsOf } from "../../../agent/console/fleet/rows.ts";
import {
  countStates,
  filterRows,
  NO_FILTERS,
  pageOf,
  queryOf,
  sortRows,
  versionsIn,
  viewOf,
} from "../../../agent/console/fleet/view.ts";
import { fleetNode } from "../../../agent/status/fleet.ts";
import { nodeReport } from "../../support/reports.ts";

const APP = nodeReport().apps[0];
const node = (name: string, apps: object[] = [{}], changes = {}) => ({
  ...fleetNode(nodeReport({ node: name, apps: apps.map((app) => ({ ...APP, ...app })) }), new Date()),
  ...changes,
});
const names = (rows) => rows.map((row) => row.node.node);
const FAILED = { sequence: 4, version: "1.3.0", status: "failed" };

test.each([
  ["a silent node is not ready", node("a", [{}], { stale: true }), "stale", ["Last reported as ready"]],
  ["never deployed is no outage", node("a", [{ state: "missing", sequence: null }]), "not-deployed", []],
  [
    "nor is a target out of reach",
    node("a", [{ state: "missing", targetFailing: true }]),
    "unknown",
    ["Its target cannot be read"],
  ],
  ["a failed upgrade leaves the state", node("a", [{ unfinished: FAILED }]), "ready", ["1.3.0 failed to deploy"]],
  [
    "a failed first deploy is the state",
    node("a", [{ sequence: null, unfinished: FAILED }]),
    "failed",
    ["1.3.0 failed to deploy"],
  ],
  ["a node with no app has a row", node("a", []), "no-apps", []],
  ["so has a damaged report", node("a", [], { report: "damaged" }), "unreadable", ["Its report is damaged"]],
])("%s", (_rule, one, state, notes) => {
  expect(rowsOf([one])).toMatchObject([{ state, notes }]);
});

test.each([
  ["nothing newer", {}, undefined],
  ["a release that is not pulled", { available: "1.4.0" }, "1.4.0"],
  ["a stored version", { latest: FAILED, available: "1.4.0" }, "1.3.0"],
  ["a config edit", { latest: { ...FAILED, version: "1.2.0" } }, "Sequence 4"],
  ["a report without the fields", { latest: undefined, available: undefined }, undefined],
])("available: %s", (_case, changes, expected) => {
  expect(availableOf({ ...APP, ...changes })).toBe(expected);
});

test("versions sort by number, with a candidate before its release", () => {
  const versions = ["1.2", "1.2.0-rc.2", "1.2.0-rc.10", "1.2.0", "v1.9.0", "1.10.0", "nightly"];
  const rows = rowsOf(versions.toReversed().map((version) => node(version, [{ version }])));
  expect(names(sortRows(rows, "version", false))).toEqual(versions);
  expect(versionsIn(rows)).toEqual(versions.toReversed());
});

test("by state, the worst come first, and a row with a note before its like", () => {
  const rows = rowsOf([node("a"), node("b", [{ unfinished: FAILED }]), node("c", [{ state: "degraded" }])]);
  expect(names(sortRows(rows, "state", false))).toEqual(["c", "b", "a"]);
});

test("rows with no value come last either way, and ties go by name", () => {
  const rows = rowsOf([
    node("n-1"),
    node("n-10", [{ uptime: 1 }]),
    node("n-2", [{ uptime: 1 }]),
    node("n-3", [{ uptime: 0 }]),
  ]);
  expect(names(sortRows(rows, "uptime", false))).toEqual(["n-3", "n-2", "n-10", "n-1"]);
  expect(names(sortRows(rows, "uptime", true))).toEqual(["n-2", "n-10", "n-3", "n-1"]);
});

test("filters apply to one app's row, and counts are of nodes", () => {
  const rows = rowsOf([node("Edge", [{}, { app: "db", state: "degraded" }, { app: "log" }]), node("core")]);
  expect([...countStates(rows)]).toEqual([
    ["degraded", 1],
    ["ready", 2],
  ]);
  expect(names(filterRows(rows, { ...NO_FILTERS, search: " SHOP  edge " }))).toEqual(["Edge"]);
  expect(filterRows(rows, { ...NO_FILTERS, app: "shop", state: "degraded" })).toEqual([]);
  expect(filterRows(rows, { ...NO_FILTERS, search: ".*" })).toEqual([]);
});

test("the pages hold each row once, and one beyond the end is the last", () => {
  const rows = rowsOf(Array.from({ length: 101 }, (_, index) => node(`n-${index}`)));
  expect([1, 2, 3].flatMap((page) => pageOf(rows, page).shown)).toEqual(rows);
  expect(pageOf(rows, 9)).toEqual({ page: 3, pages: 3, shown: rows.slice(100) });
});

test("a view comes back from its address, and nonsense gives the default", () => {
  const view = fc.record({
    search: fc.string({ unit: "grapheme" }),
    state: fc.string(),
    app: fc.string(),
    version: fc.string(),
    sort: fc.constantFrom("state", "node", "uptime"),
    descending: fc.boolean(),
    page: fc.integer({ min: 1 }),
  });
  fc.assert(
    fc.property(view, (one) => void expect(viewOf(new URLSearchParams(`${queryOf(one)}`))).toEqual({ ...one })),
    { seed: 10 },
  );
  expect(`${queryOf(viewOf(new URLSearchParams("sort=constructor&page=-1.5&order=up")))}`).toBe("");
});
