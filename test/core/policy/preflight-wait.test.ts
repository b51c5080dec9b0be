import { expect, test } from "bun:test";
import { decide } from "../../../core/policy/decide.ts";
import { policyOf } from "../../../core/policy/policy.ts";

const CHECKED = Date.parse("2026-01-05T12:00Z");

function decideAt(now: number, blockedRuns: number) {
  const preflight = { checkedAt: new Date(CHECKED).toISOString(), blockedRuns };
  const versions = [
    { sequence: 0, version: "1.0.0", status: "deployed", change: "install", releaseDigest: "a" },
    { sequence: 1, version: "1.0.1", status: "pending", change: "pull", releaseDigest: "b", preflight },
  ];
  const rest = { deployed: 0, failedAt: () => 0, firstRetryMs: 60_000, refusal: () => undefined };
  return decide({ versions, now, policy: policyOf({ autoDeploy: "all" }), ...rest });
}

test.each([
  [1, 1],
  [2, 4],
  [3, 16],
  [4, 60],
  [5000, 60],
])("after %d blocked runs the checks are run again in %d minutes", (runs, minutes) => {
  const until = CHECKED + minutes * 60_000;
  expect(decideAt(until - 1, runs)).toMatchObject({ action: "wait", code: "preflight", until });
  expect(decideAt(until, runs).action).toBe("deploy");
});

test("a run that stops nothing ends the wait", () => {
  expect(decideAt(CHECKED, 0).action).toBe("deploy");
});
