import { afterEach, expect, test } from "bun:test";
import { readFileSync, writeFileSync } from "node:fs";
import { Host } from "../support/agent.ts";
import { channelApp, childrenOf, endServices, hostWithApp, never, startService } from "../support/service.ts";
import { configMapOf, deploymentOf, INSTALL, installedShop, shopHost } from "../support/shop.ts";

afterEach(endServices);

test("a new release is stored with the config and overlay, and the log is otherwise quiet", async () => {
  const host = installedShop();
  const service = await startService(host);
  await service.polls("shop", 5);
  expect(service.log().map(({ event }) => event)).toEqual(["service.started", "app.found"]);

  service.child.kill("SIGSTOP");
  host.write({ "release/web.yaml": deploymentOf("web", "shop/web:2") });
  service.child.kill("SIGCONT");
  await service.event("version.stored", { app: "shop", sequence: 1, status: "pending", level: "info" });
  const objects = host.rendered();
  expect(objects["Deployment/web"].spec.replicas).toBe(3);
  expect(objects["Deployment/web"].spec.template.spec.containers[0].image).toBe("shop/web:2");
  expect(objects["ConfigMap/settings"].data.hostname).toBe("shop.example.com");
  await service.polls("shop", 5);
  expect(service.log()).toHaveLength(3);
  expect(service.output.stdout).toBe("");
});

test("it waits for an app, and notices one that is installed, edited, removed and installed again", async () => {
  const host = shopHost();
  const service = await startService(host);
  await service.event("service.waiting");
  host.ok(INSTALL);
  await service.event("app.found", { app: "shop" });
  host.ok(["config", "set", "hostname=new.example.com"]);
  await service.polls("shop", 2);
  expect(await (await service.get("/metrics")).text()).toMatch(/^longshore_latest_sequence\{app="shop".* 1$/m);
  host.ok(["remove", "shop"]);
  await service.event("app.removed", { app: "shop" });
  expect(await service.metric("longshore_apps")).toBe(0);
  host.ok(INSTALL);
  await service.wait(() => service.events("app.found").length === 2);
});

test("a failing upstream is said once, backed off from and kept for status; its recovery is said once", async () => {
  const { host, shop } = await hostWithApp();
  shop.fault = () => new Response("<html>garbage");
  const service = await startService(host);
  await service.polls("shop", 5);
  expect(service.events("check.failed", { app: "shop", level: "error" })).toHaveLength(1);
  const [fourth, fifth] = shop.requests.slice(3);
  expect(fifth!.at - fourth!.at).toBeGreaterThan(10 * 20);
  expect(await service.metric('longshore_consecutive_failures{app="shop"}')).toBeGreaterThanOrEqual(5);
  expect((await service.get("/healthz")).status).toBe(200);
  expect((await host.spawn(["status"]).done).stdout).toContain("channel.json");

  shop.fault = () => undefined;
  await service.event("check.recovered");
  await service.polls("shop", 3);
  expect(service.events("check.recovered")).toHaveLength(1);
  expect(await service.metric('longshore_consecutive_failures{app="shop"}')).toBe(0);
});

test("a hanging check, a hanging download and a damaged history do not stop another app", async () => {
  const { host, shop } = await hostWithApp();
  const [silent, slow] = [await channelApp(host, "a-silent"), await channelApp(host, "a-slow")];
  await channelApp(host, "a-damaged");
  silent.fault = never;
  slow.fault = (path) => (path.endsWith(".gz") ? never() : undefined);
  slow.publish("1.1.0");
  host.write({ "summary.json": "x", "log/0000000000.json": "x" }, "data/store/default/apps/a-damaged");
  const service = await startService(host);
  await service.event("history.failed", { app: "a-damaged" });
  await service.wait(() => silent.requests.length > 0 && slow.requests.some(({ path }) => path.endsWith(".gz")));
  shop.publish("1.1.0");
  await service.event("version.stored", { app: "shop", version: "1.1.0" });
  expect(service.events("version.stored")).toHaveLength(1);
});

test("a download that fails gives the job's own words once, and is stored when it works", async () => {
  const { host, shop } = await hostWithApp();
  shop.fault = (path) => (path.endsWith(".gz") ? new Response("altered") : undefined);
  shop.publish("1.1.0");
  const service = await startService(host);
  await service.polls("shop", 3);
  expect(service.events("pull.failed").map(({ message }) => message)).toEqual([expect.stringContaining("digest")]);
  expect(host.versions()).toHaveLength(1);
  shop.fault = () => undefined;
  await service.event("pull.recovered");
  expect(host.versions()).toHaveLength(2);
});

test("a release that does not render is stored once, as held, with a warning", async () => {
  const { host, shop } = await hostWithApp();
  shop.publish("1.1.0", configMapOf("settings", "a: repl{{ NoSuchFunction }}"));
  const service = await startService(host);
  const stored = await service.event("version.stored", { status: "held", level: "warning" });
  expect(stored.message).toContain("NoSuchFunction");
  await service.polls("shop", 3);
  expect(service.events("version.stored")).toHaveLength(1);
});

test("a job has nothing on its command line, and one that is killed is only a failed job", async () => {
  const { host, shop } = await hostWithApp();
  const release = Promise.withResolvers<Response>();
  shop.fault = (path) => (path.endsWith(".gz") ? release.promise : undefined);
  shop.publish("1.1.0");
  const service = await startService(host);
  await service.wait(() => shop.requests.some(({ path }) => path.endsWith(".gz")));
  const [job] = childrenOf(service.child.pid);
  expect(readFileSync(`/proc/${job}/cmdline`, "utf8").split("\0").slice(1)).toEqual(["job", ""]);
  process.kill(job!, "SIGKILL");
  expect((await service.event("pull.failed")).message).toContain("killed by SIGKILL");
  expect((await host.spawn(["status"]).done).stdout).toContain("killed by SIGKILL");
  release.resolve(new Response("", { status: 503 }));
  shop.fault = () => undefined;
  await service.event("version.stored", { version: "1.1.0" });
});

test("a history that cannot be read is said once, and the service carries on when it can", async () => {
  const host = installedShop();
  const summary = host.path("data/store/default/apps/shop/summary.json");
  const service = await startService(host);
  await service.event("app.found");
  const sound = readFileSync(summary);
  host.write({ "summary.json": "x", "log/0000000000.json": "x" }, "data/store/default/apps/shop");
  await service.event("history.failed");
  writeFileSync(summary, sound);
  await service.event("history.recovered");
  await service.polls("shop", 2);
  expect(service.events("history.failed")).toHaveLength(1);
});

test("the job command is not listed, and refuses what is not a job", () => {
  const host = new Host();
  expect(host.ok(["--help"]).stdout).not.toMatch(/^ +job /m);
  expect(host.run(["job"], { stdin: "{" })).toMatchObject({ code: 2, stderr: expect.stringContaining("not a job") });
});
