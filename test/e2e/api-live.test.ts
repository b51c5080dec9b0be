import { afterEach, expect, test } from "bun:test";
import { recordState } from "../../agent/status/timeline.ts";
import { startApi } from "../support/api.ts";
import { channelApp, endServices, hostWithApp } from "../support/service.ts";
import { installedShop } from "../support/shop.ts";

afterEach(endServices);

test("asking for the apps since a revision waits for the next change, whoever makes it", async () => {
  const { host } = await hostWithApp();
  const { ok, wait, metric } = await startApi(host);
  await wait(() => metric('longshore_polls_total{app="shop"}'));
  const first = await wait(async () => {
    const listing = await ok("GET", "/apps");
    return listing.apps[0].lastCheck && listing;
  });
  expect(await ok("GET", "/apps?since=outdated")).toEqual(first);
  const next = ok("GET", `/apps?since=${first.revision}`);
  await channelApp(host, "blog");
  const { apps, revision } = await next;
  expect(apps.map(({ app }) => app)).toEqual(["blog", "shop"]);
  expect(revision).not.toBe(first.revision);
});

test("a timeline of some hours starts with the state in force then, and has their uptime", async () => {
  const host = installedShop();
  const now = Date.now();
  for (let minutes = 240; minutes >= 60; minutes -= 10) {
    const state = minutes > 180 ? { state: "unavailable", reason: "No pods" } : { state: "ready" };
    const at = new Date(now - minutes * 60_000).toISOString();
    recordState(host.dataDir, "shop", { at, sequence: 0, ...state } as any, true);
  }
  const { ok, call } = await startApi(host);
  const whole = await ok("GET", "/apps/shop/timeline");
  expect(whole.changes).toMatchObject([{ reason: "No pods", version: host.versions()[0].version }, { state: "ready" }]);
  expect(whole.uptime).toBeCloseTo(2 / 3);
  expect(whole.knownUntil).toBe(whole.seenAt);
  expect(await ok("GET", "/apps/shop/timeline?hours=2")).toMatchObject({ changes: [{ state: "ready" }], uptime: 1 });
  expect((await call("GET", "/apps/shop/timeline?hours=0")).status).toBe(400);
});
