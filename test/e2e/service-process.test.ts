import { afterEach, expect, test } from "bun:test";
import { copyFileSync, existsSync, fstatSync, openSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { replaceFile } from "../../agent/host/write.ts";
import { AGENT, Host, PROJECT } from "../support/agent.ts";
import { childrenOf, endServices, hostWithApp, never, serve, startService, until } from "../support/service.ts";
import { expectRefusal } from "../support/shop.ts";

afterEach(endServices);

const saveSettings = (host: Host, settings: object) =>
  replaceFile(host.path("data/settings.json"), JSON.stringify({ format: 1, ...settings }));

test("SIGHUP polls at once", async () => {
  const { host, shop } = await hostWithApp();
  const service = await startService(host, []);
  await service.event("service.started", { intervalMs: 900_000 });
  await service.wait(() => service.metric('longshore_polls_total{app="shop"}'));
  shop.publish("1.1.0");
  service.child.kill("SIGHUP");
  await service.event("version.stored", { version: "1.1.0" });
  expect(service.events("service.reloaded")).toHaveLength(1);
});

test("SIGHUP takes new settings, and keeps the old ones if the new are bad", async () => {
  const { host, shop } = await hostWithApp();
  const service = await startService(host, []);
  saveSettings(host, { intervalMs: 20 });
  service.child.kill("SIGHUP");
  await service.event("service.reloaded", { intervalMs: 20 });
  saveSettings(host, { intervalMs: "soon" });
  service.child.kill("SIGHUP");
  expect((await service.event("reload.failed")).message).toMatch(/old settings.*damaged/);
  await service.polls("shop", 3);
  shop.publish("1.1.0");
  await service.event("version.stored", { version: "1.1.0" });
});

test("a change of store is followed without a signal, and one that refuses is said once", async () => {
  const { host } = await hostWithApp();
  const service = await startService(host);
  await service.event("app.found");
  let requests = 0;
  const bucket = serve(() => {
    requests++;
    return new Response("<Error><Code>AccessDenied</Code></Error>", { status: 403 });
  });
  const keys = { accessKeyId: "id", secretAccessKey: "hush-hush" };
  const place = { endpoint: bucket.url.origin, bucket: "apps", region: "r", prefix: "", pathStyle: true };
  saveSettings(host, { store: { kind: "external", ...place, ...keys } });
  await service.wait(() => requests >= 8);
  expect(service.events("store.failed")).toHaveLength(1);
  expect((await service.get("/healthz")).status).toBe(200);
  saveSettings(host, {});
  await service.event("store.recovered");
  await service.polls("shop", 1);
  expect(service.output.stderr).not.toContain("hush-hush");
});

test.each([
  ["SIGTERM", "a check", ".json"],
  ["SIGTERM", "a job", ".gz"],
  ["SIGINT", "a job", ".gz"],
] as const)("%s abandons %s that hangs, and exits 0", async (signal, _step, suffix) => {
  const { host, shop } = await hostWithApp();
  shop.fault = (path) => (path.endsWith(suffix) ? never() : undefined);
  shop.publish("1.1.0");
  const service = await startService(host, ["--network-timeout", "1h"]);
  await service.wait(() => shop.requests.some(({ path }) => path.endsWith(suffix)));
  const jobs = childrenOf(service.child.pid);
  service.child.kill(signal);
  expect((await service.done).code).toBe(0);
  expect(service.log().map(({ event }) => event)).toEqual(["service.started", "app.found", "service.stopped"]);
  expect(jobs.filter((pid) => existsSync(`/proc/${pid}`))).toEqual([]);
  expect(host.versions()).toHaveLength(1);
  host.ok(["store", "verify"]);
  shop.fault = () => undefined;
  expect(host.ok(["status"]).stdout).not.toMatch(/abort/i);
});

test("a second service on the folder is refused, and a killed one leaves no lock", async () => {
  const host = new Host();
  const first = await startService(host);
  expectRefusal(host.run(["run", "--listen", "127.0.0.1:0"]), 1, "already running", host.dataDir);
  expectRefusal(new Host().run(["run", "--listen", first.listen]), 1, "in use", "--listen");
  first.child.kill("SIGKILL");
  await first.done;
  expect((await (await startService(host)).get("/healthz")).status).toBe(200);
});

test.each([
  ["--listen", "8800", "loopback"],
  ["--listen", "127.0.0.1:65536", "loopback"],
  ["--interval", "0s", "1ms to 24h"],
  ["--log-format", "xml", "text, json"],
])("%s %s is wrong usage", (flag, value, said) => {
  const host = new Host();
  expectRefusal(host.run(["run", "--listen", "127.0.0.1:0", flag, value]), 2, flag, said);
  expect(existsSync(host.dataDir)).toBe(false);
});

test("/metrics is in Prometheus's format, and other requests are refused", async () => {
  const { host, shop } = await hostWithApp();
  shop.publish("1.1.0");
  const service = await startService(host);
  await service.polls("shop", 2);
  const response = await service.get("/metrics");
  expect(response.headers.get("content-type")).toContain("version=0.0.4");
  for (const line of (await response.text()).trimEnd().split("\n"))
    expect(line).toMatch(/^# HELP \w+ .+$|^# TYPE \w+ (counter|gauge)$|^\w+(\{(\w+="[^"]*",?)+\})? [\d.]+$/);
  expect(await service.metric('longshore_versions_stored_total{app="shop"}')).toBe(1);
  expect(await service.metric('longshore_last_success_timestamp_seconds{app="shop"}')).toBeGreaterThan(1e9);
  expect((await service.get("/other")).status).toBe(404);
  expect((await service.get("/metrics", { method: "POST" })).status).toBe(405);
});

/** Runs `command` as a service whose stderr is a file, until the log matches. */
async function logOf(host: Host, command: string[], options: { journal: boolean; started?(): void; end: RegExp }) {
  const file = host.path("log");
  const stderr = openSync(file, "w");
  const { dev, ino } = fstatSync(stderr, { bigint: true });
  const flags = ["--listen", "127.0.0.1:0", "--interval", "20ms", "--data-dir", host.dataDir];
  const env = { JOURNAL_STREAM: options.journal ? `${dev}:${ino}` : "1:1" };
  const child = Bun.spawn([...command, "run", ...flags], { cwd: host.folder, env, stderr });
  const log = () => readFileSync(file, "utf8");
  try {
    await until(() => log().includes("service.started"), log);
    options.started?.();
    await until(() => options.end.test(log()), log);
  } finally {
    child.kill("SIGTERM");
    await child.exited;
  }
  return log().trimEnd().split("\n");
}

test("text lines have a time and a level, or in the journal a priority", async () => {
  const { host, shop } = await hostWithApp();
  shop.fault = () => new Response("garbage");
  const plain = await logOf(host, [AGENT], { journal: false, end: /check.failed/ });
  expect(plain[0]).toMatch(/^\d{4}-\S+Z info service\.started listen=127\.0\.0\.1:[1-9]\d* /);
  const journal = await logOf(host, [AGENT], { journal: true, end: /check.failed/ });
  expect(journal.map((line) => line.split(/[ :]/)[0])).toEqual([
    "<6>service.started",
    "<6>app.found",
    "<3>check.failed",
    "<6>service.stopped",
  ]);
});

test("jobs run from source too", async () => {
  const { host, shop } = await hostWithApp();
  shop.publish("1.1.0");
  await logOf(host, [process.execPath, join(PROJECT, "agent/main.ts")], { journal: false, end: /version.stored/ });
  expect(host.versions()).toHaveLength(2);
});

test("jobs run while the binary is being replaced", async () => {
  const { host, shop } = await hostWithApp();
  copyFileSync(AGENT, host.path("agent"));
  const started = () => {
    rmSync(host.path("agent"));
    shop.publish("1.1.0");
  };
  await logOf(host, [host.path("agent")], { journal: false, started, end: /version.stored|pull.failed/ });
  expect(host.versions()).toHaveLength(2);
});
