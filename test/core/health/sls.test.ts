import { expect, test } from "bun:test";
import fc from "fast-check";
import { judgeSls } from "../../../core/health/sls.ts";
import { STATES } from "../../../core/health/state.ts";

const code = (status: number, body = "") => ({ status, body });
const checks = (status: number, ...states: string[]) => {
  const entries = states.map((state, index) => [`C${index}`, { state, message: "password hunter2" }]);
  return code(status, JSON.stringify({ checks: Object.fromEntries(entries) }));
};
const FINE = { liveness: code(200), readiness: code(204), health: checks(200, "HEALTHY") };

test.each([
  ["all is well", {}, "ready"],
  ["nothing listens", { liveness: { failure: "refused" } }, "unavailable"],
  ["it is not live", { liveness: code(503) }, "unavailable"],
  ["it is live and not ready", { readiness: code(503) }, "updating"],
  ["it defers", { health: checks(518, "DEFERRING") }, "ready"],
  ["it is drained", { readiness: code(503), health: checks(519, "SUSPENDED") }, "unavailable"],
  ["it repairs itself", { health: checks(520, "REPAIRING") }, "degraded"],
  ["it warns", { health: checks(521, "HEALTHY", "WARNING") }, "degraded"],
  ["the worst check counts", { health: checks(522, "WARNING", "ERROR") }, "unavailable"],
  ["it is beyond recovery", { health: checks(523, "TERMINAL") }, "unavailable"],
  ["the body counts under a 200", { health: checks(200, "ERROR") }, "unavailable"],
  ["the code counts without a body", { health: code(522, "<html>") }, "unavailable"],
  ["a state is unknown", { health: checks(200, "constructor") }, "degraded"],
  ["health refuses the token", { health: code(401) }, "degraded"],
  ["there are no health checks", { health: code(404) }, "ready"],
])("%s", (_, answers, state) => {
  expect(judgeSls({ ...FINE, ...answers }).state).toBe(state as any);
});

test("the reason names the check, and leaves out its message", () => {
  expect(judgeSls({ ...FINE, health: checks(521, "HEALTHY", "WARNING") }).reason).toBe("Health check C1 is WARNING");
});

test("any health answer gives a state, with a reason unless it is ready", () => {
  const body = fc.oneof(
    fc.string(),
    fc.json(),
    fc.json().map((json) => `{"checks":${json}}`),
  );
  const property = fc.property(fc.integer({ min: 200, max: 599 }), body, (status, text) => {
    const { state, reason } = judgeSls({ ...FINE, health: code(status, text) });
    return STATES.includes(state) && (state === "ready") === (reason === undefined);
  });
  fc.assert(property, { seed: 8, numRuns: 300 });
});
