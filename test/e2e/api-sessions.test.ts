import { afterEach, expect, test } from "bun:test";
import { API_TABLE } from "../../agent/api/table.ts";
import { Host } from "../support/agent.ts";
import { endServices, startService } from "../support/service.ts";
import { installedShop } from "../support/shop.ts";

afterEach(endServices);

const SESSION = "/api/v1/session";

async function loggedIn(host = new Host()) {
  const service = await startService(host, []);
  const response = await service.api(SESSION, { method: "POST" });
  const setCookie = response.headers.get("set-cookie");
  const [cookie] = setCookie.split(";");
  const { csrfToken } = await response.json();
  const status = async (method: string, path: string, headers = {}) =>
    (await service.get(path, { method, headers: { cookie, ...headers } })).status;
  return { ...service, host, setCookie, cookie, csrf: { "x-csrf-token": csrfToken }, status };
}

test("a login sets a cookie that is not the token, and a logout makes it worthless", async () => {
  const { setCookie, cookie, csrf, token, status, event, output } = await loggedIn();
  expect(setCookie).toMatch(
    /^longshore-session-\d+=[\da-f]{64}; Max-Age=43200; Path=\/api; HttpOnly; SameSite=Strict$/,
  );
  expect(setCookie).not.toContain(token);
  expect([await status("GET", SESSION, csrf), await status("GET", "/api/v1/apps", csrf)]).toEqual([200, 200]);
  expect(await status("POST", SESSION, csrf)).toBe(403);
  expect([await status("DELETE", SESSION, csrf), await status("GET", "/api/v1/apps", csrf)]).toEqual([204, 401]);
  await event("session.opened");
  for (const secret of [cookie.slice(-64), csrf["x-csrf-token"]]) expect(output.stderr).not.toContain(secret);
});

test("the cookie alone opens no route but a bundle's downloads, and none answers another origin", async () => {
  const { host, csrf, status } = await loggedIn(installedShop());
  const before = host.versions();
  for (const { method, path } of API_TABLE) {
    const url = path.replace(":app", "shop").replace(/:\w+/g, "0");
    const foreign = [{ origin: "http://127.0.0.1:1" }, { "sec-fetch-site": "same-site" }];
    for (const headers of foreign) expect(await status(method, url, { ...csrf, ...headers }), path).toBe(403);
    if (/:bundleId\/(download|file)$/.test(path)) {
      expect(await status(method, `${url}?path=a`), path).toBe(404);
      continue;
    }
    expect([await status(method, url), await status(method, url, { "x-csrf-token": "" })], path).toEqual([403, 401]);
  }
  expect(host.versions()).toEqual(before);
});

test("a session is worthless under another name, and ends when the token is rotated", async () => {
  const { host, listen, csrf, status } = await loggedIn();
  expect(await status("GET", SESSION, { ...csrf, host: listen.replace("127.0.0.1", "agent.example") })).toBe(401);
  expect(await status("GET", SESSION, csrf)).toBe(200);
  host.ok(["token", "--rotate"]);
  expect(await status("GET", SESSION, csrf)).toBe(401);
});

test("wrong tokens at the login are counted with the API's, and set no cookie", async () => {
  const { get, event, cookie } = await loggedIn();
  for (let count = 0; count < 6; count++) {
    const { status, headers } = await get(SESSION, { method: "POST", headers: { cookie, authorization: "Bearer no" } });
    expect([status, headers.get("set-cookie")]).toEqual([401, null]);
  }
  await event("api.refused", { count: 6 });
});

test("every answer carries the policy, and none invites another origin", async () => {
  const { get, api } = await startService(new Host(), []);
  const answers = [get("/"), get("/healthz"), get("/no/such.js"), get(SESSION), api("/api/v1/apps")];
  for (const { headers } of await Promise.all(answers)) {
    expect(headers.get("content-security-policy")).toMatch(/^default-src 'self';.*frame-ancestors 'none'/);
    expect(headers.get("content-security-policy")).not.toContain("unsafe");
    expect([headers.get("x-content-type-options"), headers.get("access-control-allow-origin")]).toEqual([
      "nosniff",
      null,
    ]);
  }
});
