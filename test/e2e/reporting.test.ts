import { afterEach, expect, setDefaultTimeout, test } from "bun:test";
import { queuedReports } from "../../agent/status/queue.ts";
import { Host, readTree } from "../support/agent.ts";
import { ReplicatedServer } from "../support/replicated.ts";
import { LICENSE_ID, ROOT } from "../support/replicated-license.ts";
import { endServices, hostWithApp, never, serve, startService } from "../support/service.ts";
import { expectRefusal, INSTALL, shopHost } from "../support/shop.ts";

setDefaultTimeout(60_000);
afterEach(endServices);

function vendorServer() {
  const vendor = { status: 204, taken: [] as any[], headers: new Headers(), url: "" };
  vendor.url = serve(async (request) => {
    const report = await request.json();
    vendor.headers = request.headers;
    if (vendor.status < 300) vendor.taken.push(report);
    return new Response(null, { status: vendor.status });
  }).url.href;
  return vendor;
}

const fleetOf = (host: Host): any[] => JSON.parse(host.ok(["fleet", "-o", "json"]).stdout);

test("heartbeats reach the remembered URL and the encrypted store, with no config value", async () => {
  const vendor = vendorServer();
  const host = shopHost({ token: "s3cret\n" });
  host.ok(["store", "keygen", "--out", "key.txt"]);
  const flags = ["--report-url", vendor.url, "--report-token-file", "token", "--node-name", "edge-1"];
  host.ok([...INSTALL, ...flags, "--encryption-key-file", "key.txt"]);
  const service = await startService(host, ["--heartbeat", "50ms"]);
  await service.wait(() => vendor.taken.length >= 3);
  expect(vendor.headers.get("authorization")).toBe("Bearer s3cret");
  expect(vendor.taken[0]).toMatchObject({
    format: 1,
    node: "edge-1",
    apps: [{ app: "shop", state: "missing", version: null }],
  });
  service.child.kill("SIGTERM");
  await service.done;

  const stored = readTree(host.path("data/store/default/nodes"))["edge-1.json"];
  expect(stored).toContain('"app":"shop"');
  expect(stored + JSON.stringify(vendor.taken)).not.toMatch(/shop\.example\.com|s3cret/);
  host.write({ "key.txt": null });
  expect(host.ok(["fleet"]).stdout).toMatch(/^default +edge-1 +shop +- +missing +- +\d+s +\d+s ago/m);
  await service.wait(() => fleetOf(host)[0].stale);
});

test("a change is reported without waiting for the heartbeat", async () => {
  const vendor = vendorServer();
  const { host, shop } = await hostWithApp();
  const service = await startService(host, ["--interval", "20ms", "--heartbeat", "1h", "--report-url", vendor.url]);
  await service.wait(() => vendor.taken.length > 0);
  await service.polls("shop", 20);
  expect(vendor.taken.length).toBeLessThan(3);
  shop.publish("1.1.0");
  await service.wait(() => vendor.taken.at(-1).apps[0].latest.version === "1.1.0");
  await service.wait(() => fleetOf(host)[0].apps[0].latest.version === "1.1.0");
});

test("reports outlast an outage and a kill, and arrive in order", async () => {
  const vendor = vendorServer();
  vendor.status = 503;
  const { host } = await hostWithApp();
  const flags = ["--heartbeat", "50ms", "--report-url", vendor.url];
  const first = await startService(host, flags);
  await first.event("report.vendor.failed");
  await first.wait(() => queuedReports(host.dataDir).length >= 4);
  first.child.kill("SIGKILL");
  await first.done;
  const waiting = queuedReports(host.dataDir).map(({ id }) => id);

  const second = await startService(host, flags);
  await second.event("report.vendor.failed");
  vendor.status = 200;
  await second.event("report.vendor.recovered");
  await second.wait(() => vendor.taken.length > waiting.length);
  expect(vendor.taken.slice(0, waiting.length).map(({ id }) => id)).toEqual(waiting);
});

test("a report that the vendor rejects does not block the queue", async () => {
  const vendor = vendorServer();
  vendor.status = 422;
  const { host } = await hostWithApp();
  const service = await startService(host, ["--report-url", vendor.url]);
  expect((await service.event("app.warning")).message).toContain("answered 422");
  await service.wait(() => queuedReports(host.dataDir).length === 0);
});

test("a vendor that never answers holds up neither polls, the store's report, nor the exit", async () => {
  const { host, shop } = await hostWithApp();
  const service = await startService(host, ["--interval", "20ms", "--report-url", serve(never).url.href]);
  shop.publish("1.1.0");
  await service.wait(() => fleetOf(host)[0]?.apps[0]?.latest.version === "1.1.0");
  service.child.kill("SIGTERM");
  expect((await service.done).code).toBe(0);
  expect(service.events("report.vendor.failed")).toEqual([]);
});

test("a replicated:// app sends KOTS's instance report, and its license only to its own server", async () => {
  using server = new ReplicatedServer().publish("1.0.0");
  const path = "/kots_metrics/license_instance/info";
  server.fault = (asked) => (asked === path ? new Response() : undefined);
  const vendor = vendorServer();
  const host = new Host({ "license.yaml": server.license, "root.pem": ROOT.pem });
  const signed = ["--license-file", "license.yaml", "--trust-key", "root.pem"];
  await host.spawn(["install", "replicated://shop", "--replicated-endpoint", server.url, ...signed]).done;
  const service = await startService(host, ["--report-url", vendor.url]);
  const { headers } = await service.wait(() => server.requests.find((request) => request.path === path));
  expect(headers.toJSON()).toMatchObject({
    authorization: `Basic ${btoa(`${LICENSE_ID}:${LICENSE_ID}`)}`,
    "x-replicated-appstatus": "missing",
    "x-replicated-downstreamchannelid": "c1",
    "x-replicated-instanceid": expect.stringMatching(/^\w{32}$/),
  });
  await service.wait(() => vendor.taken.length > 0);
  expect(vendor.headers.get("x-replicated-instanceid")).toBe(headers.get("x-replicated-instanceid"));
  expect(vendor.headers.has("authorization")).toBe(false);
  expect(JSON.stringify(vendor.taken)).not.toContain(LICENSE_ID);
});

test("bad reporting flags are refused, and an empty store is an empty fleet", () => {
  const host = new Host();
  const result = host.run([
    "run",
    "--node-name",
    "../x",
    "--report-url",
    "http://me:pw@127.0.0.1:1/",
    "--heartbeat",
    "0",
  ]);
  expectRefusal(result, 2, "--node-name", "--report-url", "--heartbeat");
  expect(fleetOf(host)).toEqual([]);
});
