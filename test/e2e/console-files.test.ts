import { afterEach, expect, test } from "bun:test";
import { Host } from "../support/agent.ts";
import { endServices, startService } from "../support/service.ts";

afterEach(endServices);

async function start() {
  const { listen } = await startService(new Host(), ["--interval", "1h"]);
  const get = (path: string, init: BunFetchRequestInit = {}) => fetch(`http://${listen}${path}`, init);
  const html = await (await get("/")).text();
  const assets = [...html.matchAll(/(?:src|href)="([^"]+)"/g)].map(([, path]) => path!);
  return { get, html, assets };
}

test("the service says where the console is", async () => {
  const service = await startService(new Host(), ["--interval", "1h"]);
  expect((await service.event("service.started")).message).toEndWith(`console at http://${service.listen}/`);
});

test("each page's address gives the console without a token, and others are not found", async () => {
  const { get, html } = await start();
  expect(html).toContain("<title>Longshore</title>");
  for (const path of ["/fleet", "/apps/a.b/versions?sequence=1", "/support-bundles/x"]) {
    const response = await get(path);
    expect(response.headers.get("content-type")).toStartWith("text/html");
    expect(await response.text()).toBe(html);
  }
  for (const path of ["/fleets", "/assets/", "/assets/old.js", "/assets/index.html", "/assets/..%2fmain.js"])
    expect((await get(path)).status, path).toBe(404);
  expect((await get("/", { method: "POST" })).status).toBe(405);
  expect((await get("/", { method: "HEAD" })).status).toBe(200);
});

test("the page is checked at each load, and its assets are kept for good", async () => {
  const { get, assets } = await start();
  const { headers } = await get("/");
  expect(headers.get("cache-control")).toBe("no-cache");
  expect((await get("/", { headers: { "if-none-match": headers.get("etag")! } })).status).toBe(304);
  expect((await get("/", { headers: { "if-none-match": 'W/"older"' } })).status).toBe(200);
  const types = [];
  for (const path of assets) {
    expect(path).toMatch(/^\/assets\/\w+-\w{8,}\.\w+$/);
    const { headers } = await get(path);
    expect(headers.get("cache-control")).toContain("immutable");
    types.push(headers.get("content-type")!.split(";")[0]);
  }
  expect(types.sort()).toEqual(["image/svg+xml", "text/css", "text/javascript"]);
});

test("only a client that takes gzip gets it", async () => {
  const { get, html } = await start();
  const ask = (accepted: string) => get("/", { headers: { "accept-encoding": accepted }, decompress: false });
  expect(Buffer.from(Bun.gunzipSync(await (await ask("br, gzip;q=0.5")).bytes())).toString()).toBe(html);
  for (const accepted of ["identity", "gzip;q=0, br"]) expect(await (await ask(accepted)).text()).toBe(html);
});

test("the scripts total under 150 kB gzipped, and load no others", async () => {
  const { get, assets } = await start();
  let total = 0;
  for (const path of assets.filter((name) => name.endsWith(".js"))) {
    const bytes = await (await get(path, { headers: { "accept-encoding": "gzip" }, decompress: false })).bytes();
    expect(Buffer.from(Bun.gunzipSync(bytes)).toString()).not.toMatch(/\bimport\s*\(/);
    total += bytes.length;
  }
  expect(total).toBeGreaterThan(0);
  expect(total).toBeLessThan(150_000);
});
