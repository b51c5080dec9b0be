import { expect, test } from "bun:test";
import { availableOf, stateOf, troubleOf } from "../../../agent/console/dashboard/wording.ts";

const status = (changes: object): any => ({
  state: "ready",
  sequence: 1,
  error: null,
  unfinished: null,
  resourceStates: [],
  latest: { sequence: 1, version: "1.0.0", status: "deployed" },
  available: null,
  lastCheck: { failures: 0 },
  ...changes,
});
const failed = { sequence: 2, version: "1.1.0", status: "failed" };
const pending = { sequence: 2, version: "1.1.0", status: "pending" };
const resource = (name: string, state: string, reason?: string) => ({ kind: "deployment", name, state, reason });

test.each([
  ["never deployed is no outage", { state: "missing", sequence: null }, "not-deployed"],
  ["a first deploy that failed says so", { state: "missing", sequence: null, unfinished: failed }, "failed"],
  ["a target out of reach is no outage", { state: "missing", error: "refused" }, "unknown"],
  ["a later deploy that failed leaves the running state", { unfinished: failed }, "ready"],
])("state: %s", (_rule, changes, state) => {
  expect(stateOf(status(changes))).toBe(state);
});

test.each([
  ["a check that worked", {}, { label: "Up to date" }],
  ["no check", { lastCheck: null }, { label: "None known" }],
  ["a check that failed", { lastCheck: { error: "down" } }, { label: "None known" }],
  ["a release upstream", { available: "2.0.0" }, { label: "2.0.0", status: "not-pulled-yet" }],
  ["a stored version comes first", { latest: pending, available: "2.0.0" }, { label: "1.1.0", status: "pending" }],
  ["a recall without a reason", { latest: { ...pending, recalled: "" } }, { label: "1.1.0", status: "recalled" }],
  ["no label", { latest: { ...pending, version: "" } }, { label: "Sequence 2", status: "pending" }],
])("available: %s", (_rule, changes, expected) => {
  expect(availableOf(status(changes))).toEqual(expected);
});

test.each([
  ["an update is none", { resourceStates: [resource("web", "updating", "1 of 2")] }, undefined],
  [
    "the worst resource comes before a failed deploy",
    { resourceStates: [resource("web", "degraded"), resource("db", "unavailable", "Crashing")], unfinished: failed },
    "deployment/db: Crashing",
  ],
  ["a failed deploy", { unfinished: failed }, "1.1.0 (sequence 2) failed to deploy"],
  ["a failed check", { lastCheck: { error: "down" } }, "The check for updates failed: down"],
])("problem: %s", (_rule, changes, expected) => {
  expect(troubleOf(status(changes))).toBe(expected as any);
});
