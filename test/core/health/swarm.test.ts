import { expect, test } from "bun:test";
import { judgeSwarmService } from "../../../core/health/swarm.ts";

test.each([
  [{ replicas: "2/2" }, "ready"],
  [{ replicas: "0/0" }, "ready"],
  [{ replicas: "2/2", update: "completed" }, "ready"],
  [{ replicas: "2/2", update: "updating" }, "updating"],
  [{ replicas: "3/2" }, "updating"],
  [{ replicas: "1/3 (max 1 per node)" }, "degraded"],
  [{ replicas: "2/2", update: "paused" }, "degraded"],
  [{ replicas: "2/2", update: "rollback_completed" }, "degraded"],
  [{ replicas: "0/2" }, "unavailable"],
  [{ replicas: "0/1", completed: 1 }, "unavailable"],
  [{ replicas: "0/1", completed: 1, runsOnce: true }, "ready"],
  [{ replicas: "0/1 (4/4 completed)" }, "ready"],
  [{ replicas: "1/1 (3/4 completed)" }, "updating"],
  [{ replicas: "0/1 (0/4 completed)", trouble: "exit 1" }, "unavailable"],
  [{ replicas: "" }, "missing"],
])("%j is %s", (service, state) => {
  expect(judgeSwarmService(service).state).toBe(state);
});

test("the reason has the count and the cause", () => {
  expect(judgeSwarmService({ replicas: "1/2", trouble: "no suitable node" }).reason).toBe(
    "1 of 2 replicas running; no suitable node",
  );
});
