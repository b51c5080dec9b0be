import { afterEach, expect, test } from "bun:test";
import { readdirSync } from "node:fs";
import { Host } from "../support/agent.ts";
import { startApi } from "../support/api.ts";
import { bundleOf } from "../support/bundles.ts";
import { productManifest } from "../support/product.ts";
import { endServices, hostWithApp } from "../support/service.ts";
import { installedShop } from "../support/shop.ts";

afterEach(endServices);

test("a pull shows at once in the status, versions and diff, as the commands give them", async () => {
  const { host, shop } = await hostWithApp();
  const { ok, wait, metric } = await startApi(host);
  await wait(() => metric('longshore_polls_total{app="shop"}'));
  expect((await ok("GET", "/apps")).apps).toMatchObject([{ app: "shop", sequence: null, latest: { sequence: 0 } }]);
  shop.publish("1.1.0");
  expect(await ok("POST", "/apps/shop/pull")).toMatchObject({ stored: true, version: "1.1.0", sequence: 1 });
  expect((await ok("GET", "/apps/shop/status")).latest.version).toBe("1.1.0");
  expect((await ok("GET", "/apps/shop/versions")).versions).toMatchObject(host.versions());
  expect(await ok("GET", "/apps/shop/diff")).toEqual(JSON.parse(host.ok(["diff", "-o", "json"]).stdout));
  expect(await ok("GET", "/apps/shop/versions/0")).toMatchObject({ version: "1.0.0", notes: "" });
  expect((await ok("GET", "/apps/shop/timeline")).uptime).toBeNull();
  await wait(async () => (await ok("GET", "/fleet")).nodes[0]?.apps[0]?.app === "shop");
});

test("what does not exist is 404, a malformed request 400, and a refusal 422", async () => {
  const host = installedShop();
  const { call } = await startApi(host);
  const cases: [number, string, string, unknown?][] = [
    [404, "GET", "/apps/shoq/status"],
    [404, "POST", "/apps/shoq/deploy"],
    [404, "POST", "/apps/shoq/support-bundles"],
    [404, "GET", "/apps/shop/diff?from=7"],
    [404, "POST", "/apps/shop/deploy", { sequence: 7 }],
    [404, "GET", "/apps/shop/preflights"],
    [400, "GET", "/apps/shop/diff?to=-1"],
    [400, "POST", "/apps/shop/deploy", { sequnce: 0 }],
    [400, "PUT", "/apps/shop/config", "{"],
    [400, "PUT", "/apps/shop/config", { set: {} }],
    [400, "POST", "/apps/shop/airgap-bundle", ""],
    [422, "PUT", "/apps/shop/config", { set: { hostnam: "x" } }],
    [422, "POST", "/apps/shop/rollback"],
  ];
  for (const [status, ...request] of cases) expect((await call(...request)).status, `${request}`).toBe(status);
  expect(host.versions()).toHaveLength(1);
});

test("an uploaded air gap bundle becomes a version, and a bad one leaves nothing behind", async () => {
  const host = new Host({ "first.airgap": await bundleOf("1.0.0") });
  host.ok(["install", "first.airgap", "--name", "shop"]);
  const { ok, call } = await startApi(host);
  const next = await bundleOf("1.1.0");
  for (const bad of [Buffer.from("not a bundle"), next.subarray(0, 700)]) {
    const { status, text } = await call("POST", "/apps/shop/airgap-bundle", bad);
    expect(status).toBe(422);
    expect(text).toContain("uploaded bundle");
    expect(text).not.toContain("/proc/");
  }
  const chunked = new ReadableStream({
    start(controller) {
      for (let at = 0; at < next.length; at += 500) controller.enqueue(next.subarray(at, at + 500));
      controller.close();
    },
  });
  expect(await ok("POST", "/apps/shop/airgap-bundle", chunked)).toMatchObject({ stored: true, version: "1.1.0" });
  expect(readdirSync(`${host.dataDir}/scratch`)).toEqual([]);
});

test("a product deploys and rolls back, and its status never lags", async () => {
  const release = (version: string) => ({
    "deployment/manifest.yml": productManifest(version),
    "deployment/configuration.yml": "conf: {}\n",
  });
  const host = new Host({ "overrides.yml": "1.0.0:\n  overrides: {}\n" });
  const init =
    '#!/bin/sh\ncase "$1" in start) : >var/up;; stop) /bin/rm -f var/up;; status) test -e var/up || exit 3;; esac\n';
  host.write({ ...release("1.0.0"), "service/bin/init.sh": init }, "release");
  host.ok(["install", "release", "--name", "log", "--overrides", "overrides.yml", "--host-root", host.path("app")]);
  host.write(release("1.1.0"), "release");
  host.ok(["pull"]);
  const { ok } = await startApi(host, ["--target", "host"]);
  for (const [action, body, sequence] of [
    ["deploy", { sequence: 0 }, 0],
    ["deploy", {}, 1],
    ["rollback", {}, 0],
  ] as const) {
    expect(await ok("POST", `/apps/log/${action}`, body)).toMatchObject({ sequence, status: "deployed" });
    expect((await ok("GET", "/apps/log/status")).sequence).toBe(sequence);
  }
  expect(await ok("GET", "/apps/log/status?drift=true")).toMatchObject({ state: "ready", drift: [] });
  expect(await ok("POST", "/apps/log/preflights")).toMatchObject({ sequence: 1, state: "none" });
});
