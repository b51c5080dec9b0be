import { expect, test } from "bun:test";
import { join } from "node:path";
import { Host, PROJECT, readTree } from "../support/agent.ts";

test("the example app upgrades as the demo says", () => {
  const host = new Host(readTree(join(PROJECT, "examples/tidewatch")));
  host.write(readTree(host.path("1.0.0")), "upstream");
  host.ok(["install", "upstream", "--config-values", "config-values.yaml", "--overlay", "overlay"]);
  host.write(readTree(host.path("1.1.0")), "upstream");
  host.ok(["pull"]);
  const objects = host.rendered(1);
  expect(objects["ConfigMap/forecast"].data).toEqual({ DAYS: "7", TITLE: "Tides at Falmouth" });
  expect(objects["Deployment/web"].spec.replicas).toBe(3);
  expect(objects["Secret/credentials"]).toEqual(host.rendered(0)["Secret/credentials"]);
});
