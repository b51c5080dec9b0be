import { afterEach, expect, setDefaultTimeout, test } from "bun:test";
import { existsSync, readFileSync } from "node:fs";
import { queuedReports } from "../../agent/status/queue.ts";
import { recordState } from "../../agent/status/timeline.ts";
import { encodeRecord } from "../../agent/store/record.ts";
import { Host } from "../support/agent.ts";
import { endServices, startService } from "../support/service.ts";
import { expectRefusal, INSTALL, shopHost } from "../support/shop.ts";

setDefaultTimeout(60_000);
afterEach(endServices);

function site(name: string) {
  const host = shopHost();
  host.ok([...INSTALL, "--node-name", name]);
  return host;
}

function exported(host: Host) {
  host.ok(["status", "--export", "out.json"]);
  return readFileSync(host.path("out.json"), "utf8");
}

test("exports carry the queue to a machine with no store, each report once and each node's newest status", async () => {
  const berlin = site("berlin");
  const service = await startService(berlin, ["--heartbeat", "50ms"]);
  await service.wait(() => queuedReports(berlin.dataDir).length >= 2);
  const old = exported(berlin);
  await service.wait(() => queuedReports(berlin.dataDir).length > JSON.parse(old).data.queued.length);
  service.child.kill("SIGTERM");
  await service.done;
  const waiting = queuedReports(berlin.dataDir);
  const fresh = exported(berlin);
  expect(queuedReports(berlin.dataDir)).toEqual(waiting);
  expect(fresh).not.toContain("shop.example.com");

  const vendor = new Host({ lisbon: exported(site("lisbon")), fresh, old });
  const nodes = JSON.parse(vendor.ok(["fleet", "lisbon", "fresh", "old", "-o", "json"]).stdout);
  expect(nodes).toMatchObject([
    { node: "berlin", reportedAt: JSON.parse(fresh).data.present.reportedAt, stale: false, queued: waiting },
    { node: "lisbon", apps: [{ app: "shop", state: "missing", uptime: null }], queued: [] },
  ]);
  expect(existsSync(vendor.dataDir)).toBe(false);
});

test("the fleet shows the app's uptime", () => {
  const host = site("berlin");
  const now = Date.now();
  for (const [minutesAgo, state] of [
    [64, "ready"],
    [63, "ready"],
    [62, "ready"],
    [61, "unavailable"],
    [60, "unavailable"],
  ] as const) {
    const at = new Date(now - minutesAgo * 60_000).toISOString();
    recordState(host.dataDir, "shop", { at, state, sequence: 0 }, true);
  }
  exported(host);
  expect(host.ok(["fleet", "out.json"]).stdout).toMatch(/^default +berlin +shop +- +missing +75% +- +\d+s ago$/m);
});

test("a file that is not a whole export is refused by name", () => {
  const host = site("berlin");
  const good = exported(host);
  host.write({
    cut: good.slice(0, -20),
    altered: good.replace("missing", "ready"),
    other: encodeRecord({ kind: "StatusExport", present: null, queued: [] }),
    newer: good.replace('"format":1', '"format":2'),
  });
  for (const file of ["cut", "altered", "other"]) {
    expectRefusal(host.run(["fleet", "out.json", file]), 1, `${file}: This is not a status export`);
  }
  expectRefusal(host.run(["fleet", "newer"]), 1, "newer format", "Upgrade the agent");
  expectRefusal(host.run(["fleet", "absent"]), 1, "absent");
  expectRefusal(host.run(["status", "shop", "--export", "x"]), 2, "every app");
  expectRefusal(host.run(["status", "--export", "out.json/x"]), 1, "out.json");
});

test("the wrong data folder does not give an empty export", () => {
  const host = new Host();
  expectRefusal(host.run(["status", "--export", "out.json"]), 1, "nothing to export", host.dataDir);
  expect(existsSync(host.path("out.json"))).toBe(false);
});
