import { afterEach, expect, test } from "bun:test";
import { existsSync, statSync } from "node:fs";
import { API_TABLE } from "../../agent/api/table.ts";
import { Host } from "../support/agent.ts";
import { endServices, startService } from "../support/service.ts";
import { expectRefusal, installedShop } from "../support/shop.ts";

afterEach(endServices);

const DOCUMENT = "/api/v1/openapi.json";
const bearer = (token: string) => ({ headers: { authorization: `Bearer ${token}` } });

function certificate(host: Host) {
  const stdin = '{{repl genSelfSignedCert "test" (list "127.0.0.1") (list) 2 | toJson }}';
  const { Cert, Key } = JSON.parse(host.ok(["template"], { stdin }).stdout);
  return { "tls.crt": Cert, "tls.key": Key };
}

test("every route in the table is closed without the token, and published", async () => {
  const host = installedShop();
  const { get, api, token } = await startService(host, []);
  const before = host.versions();
  const routes = [...API_TABLE, ...["/api", "/api/", "/api/v2/unknown"].map((path) => ({ method: "GET", path }))];
  const walk = routes.flatMap(({ method, path }) => {
    const url = path.replace(":app", "shop").replace(/:\w+/g, "0");
    const requests = [
      get(url, { method }),
      get(`${url}?token=${token}`, { method }),
      get(url, { method, headers: { authorization: token } }),
      get(url, { method, ...bearer(token.slice(0, -1)) }),
      get(url, { method: "OPTIONS" }),
    ];
    return requests.map(async (request) => {
      const response = await request;
      expect([method, path, response.status, (await response.json()).success]).toEqual([method, path, 401, false]);
      expect(response.headers.get("www-authenticate")).toStartWith("Bearer");
    });
  });
  await Promise.all(walk);
  expect(host.versions()).toEqual(before);

  const { paths } = await (await api(DOCUMENT)).json();
  const published = Object.entries(paths).flatMap(([path, methods]) =>
    Object.keys(methods).map((method) => `${method.toUpperCase()} ${path.replace(/{(\w+)}/g, ":$1")}`),
  );
  expect(published.sort()).toEqual(API_TABLE.map(({ method, path }) => `${method} ${path}`).sort());
  expect(published).toContain("PUT /api/v1/troubleshoot/supportbundle/:bundleId/redactions");
  expect(new Set(API_TABLE.map(({ name }) => name)).size).toBe(API_TABLE.length);
  expect((await api("/api/v2/unknown")).status).toBe(404);
});

test("the generated token is private, lasting and never logged, and can be rotated", async () => {
  const host = new Host();
  const first = host.ok(["token"]).stdout.trim();
  expect(first).toMatch(/^[\da-f]{64}$/);
  expect(statSync(host.path("data/api-token")).mode & 0o777).toBe(0o600);
  const { get, output } = await startService(host, []);
  const status = async (token: string) => (await get(DOCUMENT, bearer(token))).status;
  expect(await status(first)).toBe(200);
  const second = JSON.parse(host.ok(["token", "--rotate", "-o", "json"]).stdout).token;
  expect([await status(first), await status(second)]).toEqual([401, 200]);
  expect(output.stderr).not.toMatch(new RegExp(`${first}|${second}`));
});

test("a given token replaces the generated one", async () => {
  const host = new Host();
  const { get } = await startService(host, ["--api-token", "mine"]);
  const { stdout, stderr } = host.ok(["token"]);
  expect(stderr).toContain("does not take this one");
  expect((await get(DOCUMENT, bearer(stdout.trim()))).status).toBe(401);
  expect((await get(DOCUMENT, bearer("mine"))).status).toBe(200);
  expectRefusal(host.run(["token", "--rotate", "--api-token", "mine"]), 1, "cannot replace");
});

test("a token file is followed, and an emptied one closes the API", async () => {
  const host = new Host({ token: "one\n" });
  const { get, event } = await startService(host, ["--api-token-file", "token"]);
  const status = async (token: string) => (await get(DOCUMENT, bearer(token))).status;
  expect(await status("one")).toBe(200);
  host.write({ token: "" });
  expect([await status("one"), await status("")]).toEqual([401, 401]);
  await event("api.closed");
  host.write({ token: "other\r\n" });
  expect(await status("other")).toBe(200);
});

test("under a name that is not loopback's, only /healthz is open", async () => {
  const { get, api } = await startService(new Host(), []);
  const named = { headers: { host: "agent.example" } };
  const statuses = (ask) =>
    Promise.all(["/healthz", "/status", "/metrics"].map(async (path) => (await ask(path, named)).status));
  expect(await statuses(get)).toEqual([200, 401, 401]);
  expect(await statuses(api)).toEqual([200, 200, 200]);
});

test("TLS is served, and a reload takes a renewed certificate but not a broken one", async () => {
  const host = new Host();
  const [first, second] = [certificate(host), certificate(host)];
  host.write(first);
  const { listen, token, child, event } = await startService(host, [
    "--tls-cert-file=tls.crt",
    "--tls-key-file=tls.key",
  ]);
  const status = async (pair) =>
    (await fetch(`https://${listen}${DOCUMENT}`, { ...bearer(token), tls: { ca: pair["tls.crt"] } })).status;
  host.write({ "tls.crt": second["tls.crt"] });
  child.kill("SIGHUP");
  expect((await event("reload.failed")).message).toContain("does not belong");
  expect(await status(first)).toBe(200);
  host.write(second);
  child.kill("SIGHUP");
  await event("service.reloaded");
  expect(await status(second)).toBe(200);
  const login = { method: "POST", ...bearer(token), tls: { ca: second["tls.crt"] } };
  expect((await fetch(`https://${listen}/api/v1/session`, login)).headers.get("set-cookie")).toEndWith("; Secure");
});

test.each([
  [["--listen", "0.0.0.0:0"], "--allow-plain-http"],
  [["--tls-cert-file", "tls.crt"], "--tls-key-file"],
  [["--api-token", "two words"], "no spaces"],
  [["--api-token", "a", "--api-token-file", "b"], "not both"],
])("%j is wrong usage", (flags, said) => {
  const host = new Host();
  for (const command of [["run"], ["service", "print"]]) expectRefusal(host.run([...command, ...flags]), 2, said);
  expect(existsSync(host.dataDir)).toBe(false);
});

test("the unit hands the service its key and token files, and holds no token", () => {
  const host = new Host();
  const print = (...flags: string[]) => host.ok(["service", "print", ...flags]).stdout;
  const unit = print("--tls-cert-file=/etc/a.crt", "--tls-key-file=/etc/a.key", "--api-token-file=/etc/a.token");
  expect(unit.match(/^LoadCredential=.*:\/etc\/a\./gm)).toHaveLength(3);
  expect(print("--api-token", "hunter2")).not.toContain("hunter2");
});
