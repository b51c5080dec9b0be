import { afterEach, expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { API_ROUTES } from "../../agent/api/routes/index.ts";
import { Host, PROJECT } from "../support/agent.ts";
import { startApi } from "../support/api.ts";
import { productManifest } from "../support/product.ts";
import { childrenOf, endServices } from "../support/service.ts";
import { configMapOf, configOf, ITEMS, installedShop } from "../support/shop.ts";

afterEach(endServices);

const SECRET = "hunter2hunter2";
const MASK = '"***HIDDEN***"';
const itemsOf = ({ groups }): any =>
  Object.fromEntries(groups.flatMap(({ items }) => items.map((item) => [item.name, item])));
const shopWith = (...items: string[]) =>
  installedShop({ "release/config.yaml": configOf(...Object.values(ITEMS), ...items) });

/** The config routes of one app. No answer may hold the secret. */
async function configApi(host: Host, app: string) {
  const { call } = await startApi(host);
  const ask = async (method: string, path: string, edit?: object) => {
    const { body, text } = await call(method, `/apps/${app}/config${path}`, edit);
    expect(text.toLowerCase()).not.toContain(SECRET);
    return body;
  };
  return {
    get: () => ask("GET", ""),
    texts: async (): Promise<any> =>
      Object.fromEntries((await ask("GET", "")).documents.map(({ name, text }) => [name, text])),
    check: (edit: object) => ask("POST", "/check", edit),
    preview: (edit: object) => ask("POST", "/preview", edit),
    save: (edit: object) => ask("PUT", "", edit),
    stored: (key: string) => host.ok(["config", "get", app, key, "--show-secrets"]).stdout.trim(),
  };
}

test("a form follows its conditions, a preview stores nothing, and no secret comes back", async () => {
  const host = installedShop({
    "release/config.yaml": configOf(
      ...Object.values(ITEMS),
      "name: external, type: bool, default: '0'",
      `name: port, type: text, when: '{{repl ConfigOptionEquals "external" "1"}}', validation: {regex: {pattern: '^[0-9]+$', message: Digits}}`,
      `name: url, type: text, help_text: 'Is {{repl ConfigOption "api_token"}}', default: 'x://{{repl ConfigOption "api_token"}}'`,
      "name: cert, type: file",
    ),
  });
  const { ok, call } = await startApi(host);
  expect(itemsOf(await ok("GET", "/apps/shop/config")).port.when).toBe(false);

  const wrong = await ok("POST", "/apps/shop/config/preview", { set: { port: "eighty", external: "true" } });
  expect(wrong).toMatchObject({ status: "refused", problems: [{ key: "port" }], changes: null });
  expect(itemsOf(wrong).port.when).toBe(true);

  const set = { theme: "dark", api_token: "hunter2hunter2", cert: { filename: "a.pem", base64: btoa("PEM") } };
  const preview = await ok("POST", "/apps/shop/config/preview", { set });
  expect(preview).toMatchObject({
    status: "pending",
    sequence: 0,
    changes: [{ diff: expect.stringContaining("dark") }],
  });
  expect(host.versions()).toHaveLength(1);

  const saved = await ok("PUT", "/apps/shop/config", { set, ifSequence: 0 });
  expect(saved).toMatchObject({ stored: true, sequence: 1 });
  const diff = await ok("GET", "/apps/shop/diff");
  expect(diff.changes).toEqual(preview.changes);
  const config = await ok("GET", "/apps/shop/config");
  expect(itemsOf(config)).toMatchObject({
    theme: { value: "dark", default: "light", withheld: false },
    api_token: { value: "", hasValue: true, withheld: true },
    cert: { filename: "a.pem", hasValue: true },
  });
  const secret = (key: string) => host.ok(["config", "get", "shop", key, "--show-secrets"]).stdout.trim();
  const said = JSON.stringify([wrong, preview, saved, diff, config]);
  for (const text of [set.api_token, secret("db_password")]) expect(said).not.toContain(text);

  expect((await call("PUT", "/apps/shop/config", { set: { theme: "late" }, ifSequence: 0 })).status).toBe(409);
  expect((await ok("PUT", "/apps/shop/config", { configValues: config.document })).stored).toBe(false);
  expect(secret("api_token")).toBe(set.api_token);
});

test("a chart has values and no form", async () => {
  const host = new Host({
    "web/Chart.yaml": "apiVersion: v2\nname: web\nversion: 1.0.0\n",
    "web/values.yaml": "color: red\n",
    "web/templates/map.yaml":
      "apiVersion: v1\nkind: ConfigMap\nmetadata: {name: a}\ndata:\n  color: {{ .Values.color }}\n",
  });
  host.ok(["install", "web"]);
  const { ok } = await startApi(host);
  const edit = { values: "color: blue\n" };
  expect((await ok("POST", "/apps/web/config/preview", edit)).changes[0].diff).toContain("+  color: blue");
  await ok("PUT", "/apps/web/config", edit);
  expect(await ok("GET", "/apps/web/config")).toMatchObject({ format: "helm", groups: null, document: edit.values });
});

test("a check puts each problem at its field, and conditions follow even a wrong value", async () => {
  const host = shopWith(
    "name: port, type: text, validation: {regex: {pattern: '^[0-9]+$', message: Digits}}",
    `name: note, type: text, when: '{{repl ConfigOptionEquals "port" "8o"}}'`,
    `name: size, type: text, default: '1'`,
    `name: twice, type: label, title: '{{repl if ConfigOptionEquals "size" "x"}}{{repl fail "No size"}}{{repl end}}'`,
  );
  const { check, preview } = await configApi(host, "shop");
  const wrong = await check({ set: { port: "8o", hostname: "", hostnam: "x" } });
  expect(wrong.problems.map(({ key }) => key)).toEqual(["hostnam", "port"]);
  expect(itemsOf(wrong)).toMatchObject({
    port: { error: "Digits" },
    note: { when: true },
    hostname: { missing: true },
  });

  const failing = await check({ set: { theme: "dark", size: "x" } });
  expect(failing.problems).toMatchObject([{ key: "size", problem: expect.stringContaining("No size") }]);
  expect(itemsOf(failing).theme.value).toBe("dark");

  expect(await preview({ set: { hostname: "" } })).toMatchObject({
    status: "needs-config",
    changed: true,
    problems: [{ key: "hostname" }],
  });
  expect(await preview({ set: { hostname: "shop.example.com" } })).toMatchObject({ changed: false, changes: [] });
  expect(host.versions()).toHaveLength(1);
});

test("a check ends when its client leaves, so that it keeps no later one waiting", async () => {
  const spin = "{{repl range until 9999}}{{repl range until 9999}}{{repl end}}{{repl end}}";
  const host = shopWith(
    `name: slow, type: label, title: '{{repl if ConfigOptionEquals "theme" "slow"}}${spin}{{repl end}}'`,
  );
  const { api, child, wait, events, metric } = await startApi(host);
  const jobs = () => childrenOf(child.pid);
  await wait(async () => (await metric('longshore_polls_total{app="shop"}')) > 0 && jobs().length === 0);
  const stop = new AbortController();
  const init = { method: "POST", body: '{"set": {"theme": "slow"}}', signal: stop.signal };
  const answer = api("/api/v1/apps/shop/config/check", init).catch(() => "abandoned");
  // Frozen, it cannot end by itself. Before it has replaced the service's image, that would freeze the service too.
  const isJob = (pid: number) => readFileSync(`/proc/${pid}/cmdline`, "utf8").includes("\0job");
  process.kill(await wait(() => jobs().find(isJob)), "SIGSTOP");
  stop.abort();
  expect(await answer).toBe("abandoned");
  await wait(() => jobs().length === 0);
  expect(events("request.failed")).toEqual([]);
});

test("what is made from a password stays out of the form, the values and the diff", async () => {
  const host = installedShop({
    "release/config.yaml": configOf(
      ...Object.values(ITEMS),
      `name: loud, default: '{{repl ConfigOption "api_token" | upper}}'`,
    ),
    "release/loud.yaml":
      'apiVersion: v1\nkind: ConfigMap\nmetadata: {name: loud}\ndata:\n  a: x-repl{{ ConfigOption "loud" }}\n',
  });
  const { get, preview, save } = await configApi(host, "shop");
  expect((await preview({ set: { api_token: SECRET } })).changes).toHaveLength(2);
  await save({ set: { api_token: SECRET } });
  expect(itemsOf(await get()).loud).toMatchObject({ withheld: true, hasDefault: true });
});

test("no route that reads gives a password back, whether it is current, replaced or refused", async () => {
  const host = installedShop({
    "release/config.yaml": configOf(
      ...Object.values(ITEMS),
      "name: pin, type: password, validation: {regex: {pattern: '^[0-9]+$', message: Digits}}",
      `name: url, value: 'db://me:{{repl ConfigOption "api_token" | urlquery}}@db'`,
    ),
    "release/strict.yaml": configMapOf(
      "strict",
      'url: repl{{ ConfigOption "url" }}',
      'a: x repl{{ if ConfigOptionEquals "theme" "bad" }}repl{{ fail (ConfigOption "api_token") }}repl{{ end }}',
    ),
  });
  const { call, api } = await startApi(host);
  const said: string[] = [];
  for (const set of [
    { api_token: `${SECRET}/a` },
    { api_token: `b ${SECRET}` },
    { pin: `${SECRET}c` },
    { api_token: `${SECRET}d`, theme: "bad" },
    { api_token: "" },
  ]) {
    for (const step of ["/check", "/preview", ""])
      said.push((await call(step ? "POST" : "PUT", `/apps/shop/config${step}`, { set })).text);
  }
  expect(host.versions()).toHaveLength(4);
  const routes = API_ROUTES.filter(({ method, path }) => method === "GET" && !path.includes(":bundleId"));
  for (const { path } of routes) {
    for (const sequence of /config|diff|:sequence/.test(path) ? ["1", "2", "3"] : ["3"]) {
      const query = path.endsWith("/config")
        ? `?sequence=${sequence}`
        : path.endsWith("/diff")
          ? `?to=${sequence}`
          : "";
      const response = await api(path.replace(":app", "shop").replace(":sequence", sequence) + query);
      expect(response.status, path).not.toBe(400);
      said.push(await response.text());
    }
  }
  expect(said.filter((text) => /hunter2|aHVudGVy/.test(text))).toEqual([]);
});

test("instances of a repeatable item are added and removed by their keys, in one version each", async () => {
  const host = shopWith("name: certs, type: file, repeatable: true");
  const { get, save } = await configApi(host, "shop");
  const file = (filename: string) => ({ filename, base64: btoa(SECRET) });
  const [first] = itemsOf(await get()).certs.instances;
  expect(first).toMatchObject({ hasValue: false, removable: false });
  await save({ set: { [first.key]: file("a.pem"), "certs/z": file("z.pem") } });
  expect(itemsOf(await get()).certs.instances).toMatchObject([
    { filename: "a.pem" },
    { key: "certs/z", removable: true },
  ]);
  expect(await save({ unset: [first.key] })).toMatchObject({ sequence: 2 });
  expect(itemsOf(await get()).certs.instances).toMatchObject([{ filename: "z.pem", value: "", hasValue: true }]);
});

test("of two saves on one base, one is stored and the other refused", async () => {
  const host = installedShop();
  const { call } = await startApi(host);
  const saves = ["a", "b"].map((theme) => call("PUT", "/apps/shop/config", { set: { theme }, ifSequence: 0 }));
  expect((await Promise.all(saves)).map(({ status }) => status).sort()).toEqual([200, 409]);
  expect(host.versions()).toHaveLength(2);
});

test("a chart's values are replaced whole, keep their secrets, and fail at their line", async () => {
  const host = new Host({
    "web/Chart.yaml": "apiVersion: v2\nname: web\nversion: 1.0.0\n",
    "web/values.schema.json": '{"properties": {"db": {"properties": {"port": {"type": "integer"}}}}}',
    "web/templates/map.yaml":
      "apiVersion: v1\nkind: ConfigMap\nmetadata: {name: a}\ndata:\n  all: {{ toJson .Values | quote }}\n  size: n{{ .Values.size }}\n",
    "web/values.yaml": "# How many.\nsize: 1\ntoken: changeme\n",
  });
  host.ok(["install", "web", "--set", `color=red,db.password=${SECRET},size=1000000`]);
  const { get, texts, check, preview, save, stored } = await configApi(host, "web");
  expect((await get()).documents[0].defaults).toBe(`# How many.\nsize: 1\ntoken: ${MASK}\n`);
  const documents = await texts();
  expect(documents).toEqual({ values: `color: red\ndb:\n  password: ${MASK}\nsize: 1000000\n` });
  expect(await preview({ documents: { values: documents.values } })).toMatchObject({ changed: false });
  const larger = await preview({ documents: { values: documents.values.replace("1000000", "2000000") } });
  expect(JSON.stringify(larger.changes)).toContain("size: n2000000");

  const at = (line: number) => ({ problems: [{ document: "values", line }] });
  expect(await check({ documents: { values: "a: 1\n\tb: 2\n" } })).toMatchObject(at(2));
  expect(await check({ documents: { values: `a: 1\nb: 2\ntoken: ${MASK}\n` } })).toMatchObject(at(3));
  expect(await preview({ documents: { values: "a: 1\ndb:\n  port: x\n" } })).toMatchObject({
    status: "refused",
    ...at(3),
  });
  expect((await save({ documents: { overrides: "" } })).error).toContain("The documents are: values");

  const values = `# Ours.\nsize: 2\ndb: {password: ${MASK}}\n`;
  expect(await save({ documents: { values } })).toMatchObject({ change: "config set values" });
  expect(await texts()).toEqual({ values });
  expect(stored("db.password")).toBe(SECRET);
  host.ok(["config", "set", "web", "size=3"]);
  expect(await texts()).toEqual({ values: values.replace("size: 2", "size: 3") });
  await save({ documents: { values: "" } });
  expect(await texts()).toEqual({ values: "" });
});

test("a product's overrides keep their comments and secrets", async () => {
  const overrides = `# Ours.\n1.0.0:\n  overrides:\n    port: 1 # Low.\n    password: ${SECRET}\n`;
  const host = new Host({
    "ledger/deployment/manifest.yml": productManifest(),
    "ledger/deployment/configuration.yml": "conf: {port: 0, password: ''}\n",
    "overrides.yml": overrides,
  });
  host.ok(["install", "ledger", "--overrides", "overrides.yml"]);
  const { get, texts, check, preview, save, stored } = await configApi(host, "ledger");
  expect((await get()).documents[0].defaults).toMatch(/^[\d.]+:\n {2}overrides:\n.*\n {4}port: 0\n$/);
  const masked = overrides.replace(SECRET, MASK);
  expect(await texts()).toEqual({ overrides: masked, environment: "", discovered: "", secrets: "" });
  expect((await check({ documents: { overrides: `${masked}two: {}\n` } })).problems).toMatchObject([
    { document: "overrides", line: 6 },
  ]);
  expect((await check({ documents: { secrets: "a: b\nc: [d]\n" } })).problems).toMatchObject([
    { document: "secrets", line: 2 },
  ]);

  const documents = { overrides: masked.replace("port: 1", "port: 2"), secrets: "pin: 12\n", environment: "" };
  expect((await preview({ documents })).changes[0].diff).toContain("+port: 2");
  expect(await save({ documents })).toMatchObject({ sequence: 1 });
  expect(await texts()).toMatchObject({ ...documents, secrets: `pin: ${MASK}\n` });
  await save({ documents: { secrets: `pin: ${MASK}\ndb: {user: me}\n` } });
  expect([stored("secrets.pin"), stored("secrets.db.user")]).toEqual(["12", "me"]);
  expect(stored("overrides")).toContain(SECRET);
  await save({ documents: { overrides: "", secrets: "" } });
  expect(await texts()).toMatchObject({ overrides: "", secrets: "" });
});

test("a Module's variables are a document", async () => {
  const host = new Host();
  host.ok(["install", join(PROJECT, "examples/harbours"), "--name", "harbours"]);
  const { get, texts, check, preview, save } = await configApi(host, "harbours");
  expect((await get()).documents[0].defaults).toContain("# What each namespace's name starts with\nprefix: harbour\n");
  expect(await texts()).toEqual({ vars: "", secrets: "", environment: "" });
  const wrong = await check({ documents: { vars: "prefix: dock\nprefx: a\n" } });
  expect(wrong.problems).toMatchObject([{ document: "vars", line: 2, remedy: expect.stringContaining("prefix") }]);
  const vars = "prefix: dock\n";
  expect(await preview({ documents: { vars } })).toMatchObject({ status: "needs-config", changes: null });
  const whole = await preview({ documents: { vars, secrets: `feed: {token: ${SECRET}}\n` } });
  expect(JSON.stringify(whole.changes)).toContain("dock-north");
  await save({ documents: { vars: "prefix: dock\n" } });
  expect((await texts()).vars).toBe("prefix: dock\n");
  await save({ documents: { vars: "" } });
  expect((await texts()).vars).toBe("");
});

test("a Swarm release has a form and a document, saved together", async () => {
  const host = new Host();
  host.ok(["install", join(PROJECT, "examples/noticeboard"), "--name", "board"]);
  const { get, texts, check, save, stored } = await configApi(host, "board");
  const wrong = await check({
    set: { cache: "maybe", notice: "Hi" },
    documents: { swarmSettings: "\nldap.Prot: 1\n" },
  });
  expect(wrong.problems).toMatchObject([{ document: "swarmSettings", line: 2 }, { key: "cache" }]);
  expect(itemsOf(wrong).notice.value).toBe("Hi");

  const swarmSettings = `ldap: {SearchPassword: ${SECRET}}\nconsole.http.proxy: me:pw@proxy\n`;
  expect(await save({ set: { cache: "1" }, documents: { swarmSettings } })).toMatchObject({ sequence: 1 });
  expect(itemsOf(await get()).cache.value).toBe("1");
  const masked = (await texts()).swarmSettings;
  expect(masked).toBe(`console.http.proxy: ${MASK}\nldap.SearchPassword: ${MASK}\n`);
  await save({ documents: { swarmSettings: `${masked}ldap.Port: 636\n` } });
  expect([stored("ldap.SearchPassword"), stored("ldap.Port")]).toEqual([SECRET, "636"]);
});
