import { expect, test } from "bun:test";
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { readTar } from "../../core/tar/read.ts";
import { Host, readTree } from "../support/agent.ts";
import { expectRefusal, installedShop, shopHost } from "../support/shop.ts";

const spec = (kind: string, body: object) =>
  JSON.stringify({ apiVersion: "troubleshoot.sh/v1beta2", kind, metadata: { name: "ours" }, spec: body });
const redactorsOf = (...redactors: object[]) => spec("Redactor", { redactors });
const COLLECT = ["support-bundle", "--output", "out.tar.gz", "-o", "json"];

const RELEASE = {
  "release/bundle.yaml": `apiVersion: troubleshoot.sh/v1beta2
kind: SupportBundle
metadata: {name: shop}
spec:
  collectors:
    - ceph: {}
    - data:
        name: notes
        collectorName: a.txt
        data: "ready\\nvendor-word\\nsite-word\\nrepl{{ ConfigOption \`db_password\` }}\\n"
  analyzers:
    - textAnalyze:
        checkName: Ready
        fileName: notes/a.txt
        regex: ready
        outcomes: [{pass: {message: It is ready}}, {fail: {message: It is not}}]
    - clusterVersion: {outcomes: [{pass: {message: Fine}}]}
`,
  "release/redactor.yaml": redactorsOf({ name: "vendor", removals: { values: ["vendor-word"] } }),
};

function filesIn(host: Host, file = "out.tar.gz"): Record<string, string> {
  const entries = [...readTar(gunzipSync(readFileSync(host.path(file))), file)];
  for (const { name } of entries) expect(name).toMatch(/^support-bundle-\d{4}-\d\d-\d\dT\d\d_\d\d_\d\d\//);
  return Object.fromEntries(entries.map(({ name, content }) => [name.replace(/^[^/]+\//, ""), `${content}`]));
}

const collect = (host: Host, ...args: string[]) => JSON.parse(host.ok([...COLLECT, ...args]).stdout);

function damage(host: Host, pattern: RegExp) {
  const path = Object.keys(readTree(host.dataDir)).find((name) => pattern.test(name));
  writeFileSync(host.path(host.dataDir, path!), "damaged");
}

test("a node with no app and no cluster still describes itself", () => {
  const host = new Host();
  const { path, problems } = JSON.parse(host.ok(["support-bundle", "-o", "json"]).stdout);
  expect(problems).toEqual([]);
  expect(statSync(path).mode & 0o777).toBe(0o600);
  const files = filesIn(host, path);
  expect(files["version.yaml"]).toContain("kind: SupportBundle");
  expect(JSON.parse(files["agent/host.json"]!).dataDir).toBe(host.dataDir);
});

test("the release's specs and the operator's redactors run, and the summary says what did not", () => {
  const host = installedShop(RELEASE);
  const site = { name: "site", removals: { values: ["site-word"] } };
  host.write({ "ours.yaml": redactorsOf(site, { name: "idle", removals: { values: ["never-there"] } }) });
  const { stdout } = host.ok(["support-bundle", "--redactors", "ours.yaml", "--output", "out.tar.gz"]);
  expect(stdout).toMatch(/matched nothing:\n {2}idle/);
  expect(stdout).toContain("1 passed, 0 warned, 0 failed, 1 not run");
  const files = filesIn(host);
  expect(files["notes/a.txt"]).toBe(`ready\n${"***HIDDEN***\n".repeat(3)}`);
  expect(files["execution-data/errors.json"]).toContain("ceph");
  expect(files["analysis.json"]).toContain("It is ready");
  for (const name of ["history", "status", "events", "settings"]) {
    expect(JSON.parse(files[`agent/apps/shop/${name}.json`]!)).toBeTruthy();
  }
  const report = JSON.parse(readFileSync(host.path("out.redactions.json"), "utf8"));
  expect(report.byRedactor["site.literal.0"]).toMatchObject([{ file: "notes/a.txt", line: 3 }]);
});

test("a redactor that does not compile stops the bundle, and nothing is written", () => {
  const host = installedShop();
  host.write({ "ours.yaml": redactorsOf({ name: "lopsided", removals: { regex: [{ redactor: "(a" }] } }) });
  expectRefusal(host.run([...COLLECT, "--redactors", "ours.yaml"]), 1, "lopsided", "ours.yaml");
  expectRefusal(host.run(["support-bundle", "--output", "absent/out.tgz"]), 1, "does not exist");
  expectRefusal(host.run(["support-bundle", "shoq"]), 1, 'Did you mean "shop"');
  expect(existsSync(host.path("out.tar.gz"))).toBe(false);
  expect(readdirSync(host.path(host.dataDir, "store/default"))).not.toContain("support-bundles");
});

const numeric = (rule: string) =>
  `apiVersion: troubleshoot.sh/v1beta2\nkind: Redactor\nmetadata: {name: n}\nspec:\n  redactors:\n    - removals:\n        ${rule}\n`;
const inSecret = (text: string) =>
  JSON.stringify({
    apiVersion: "v1",
    kind: "Secret",
    metadata: { name: "specs", labels: { "troubleshoot.sh/kind": "support-bundle" } },
    stringData: { "redactor-spec": text },
  });
const echoing = (data: string) => spec("SupportBundle", { collectors: [{ data: { name: "echo.txt", data } }] });
const CHART = { "release/Chart.yaml": "apiVersion: v2\nname: web\nversion: 1.0.0\n" };

test.each([
  ["a KOTS release", {}, "release", (text: string) => text, "redactor.yaml:7"],
  ["a KOTS release's Secret", {}, "release", inSecret, '"redactor-spec" of Secret "specs":7'],
  ["a chart", CHART, "release/templates", (text: string) => text, "does not compile"],
  ["a chart's Secret", CHART, "release/templates", inSecret, '"redactor-spec" of Secret "specs":7'],
])("a redactor in %s keeps its values as written, and its errors have a place", (_, base, folder, wrap, place) => {
  const installed = (rule: string) => {
    const host = new Host();
    host.write({
      ...base,
      [`${folder}/bundle.yaml`]: echoing("0755 1e5 0x1F yes 1.50"),
      [`${folder}/redactor.yaml`]: wrap(numeric(rule)),
    });
    host.ok(["install", "release", "--name", "web"]);
    return host;
  };
  const host = installed("values: [0755, 1e5, 0x1F, yes, 1.50]");
  collect(host);
  expect(filesIn(host)["echo.txt"]!.split(" ")).toEqual(Array(5).fill("***HIDDEN***"));
  expectRefusal(installed('regex: [{redactor: "(a"}]').run(COLLECT), 1, place);
});

test("an app that has never rendered still has its release's plain redactors", () => {
  const host = shopHost(RELEASE);
  host.run(["install", "release", "--name", "shop"]);
  expect(host.versions()).toMatchObject([{ status: "needs-config" }]);
  expect(collect(host).redactions.unmatched).toEqual(["vendor.literal.0"]);
  expect(filesIn(host)["agent/apps/shop/history.json"]).toContain("needs-config");
});

test("a damaged version, a damaged history and an unusable cluster are listed", () => {
  const host = installedShop(RELEASE);
  host.write({ kubeconfig: "{}" });
  const sources = (...args: string[]) => collect(host, ...args).problems.map(({ source }: any) => source);
  expect(sources("--kubeconfig", "kubeconfig")).toContain("cluster");
  damage(host, /archives\//);
  expect(sources()).toEqual(expect.arrayContaining(["sequence 0", "specs"]));
  damage(host, /log\/0+\.json/);
  damage(host, /summary\.json/);
  expect(sources()).toContain("history");
  expect(filesIn(host)["agent/apps/shop/events.json"]).toContain("unreadable");
});

test("a stored bundle is encrypted with the store, and can be listed, saved, verified and deleted", () => {
  const host = installedShop();
  const { id } = collect(host);
  host.ok(["store", "keygen", "--out", "key"]);
  host.ok(["store", "encrypt", "--encryption-key-file", "key"]);
  for (const text of Object.values(readTree(host.path(host.dataDir, "store/default/support-bundles")))) {
    expect(text).toStartWith("age-encryption.org");
  }
  expect(JSON.parse(host.ok(["support-bundle", "list", "-o", "json"]).stdout)).toMatchObject([{ id, app: "shop" }]);
  host.ok(["support-bundle", "get", id, "--output", "again.tar.gz"]);
  expect(readFileSync(host.path("again.tar.gz"))).toEqual(readFileSync(host.path("out.tar.gz")));

  damage(host, /parts\//);
  expect(host.run(["store", "verify"])).toMatchObject({ code: 1, stdout: expect.stringContaining(id) });
  expectRefusal(host.run(["support-bundle", "get", id]), 1, "damaged");
  host.ok(["support-bundle", "delete", id]);
  host.ok(["store", "verify"]);
  expectRefusal(host.run(["support-bundle", "get", id]), 1, "No support bundle has the id");
});

test("only --upload sends the bundle, and then its report", async () => {
  const seen: { request: string; body: Buffer }[] = [];
  let status = 200;
  using server = Bun.serve({
    hostname: "127.0.0.1",
    port: 0,
    async fetch(request) {
      const body = Buffer.from(await request.arrayBuffer());
      seen.push({ request: `${request.method} ${new URL(request.url).pathname}`, body });
      return new Response("", { status });
    },
  });
  const uploadResultsTo = { uri: `${server.url}bundle`, method: "POST", redactUri: `${server.url}report` };
  const host = installedShop({
    "release/bundle.yaml": spec("SupportBundle", { afterCollection: [{ uploadResultsTo }] }),
  });
  expect((await host.spawn(COLLECT).done).stderr).toContain("Nothing was sent");
  expect(seen).toEqual([]);

  expect((await host.spawn([...COLLECT, "--upload"]).done).code).toBe(0);
  expect(seen.map(({ request }) => request)).toEqual(["POST /bundle", "PUT /report"]);
  expect(seen[0]!.body).toEqual(readFileSync(host.path("out.tar.gz")));
  expect(Object.keys(JSON.parse(`${seen[1]!.body}`).redactions).sort()).toEqual(["byFile", "byRedactor"]);

  status = 403;
  expect(await host.spawn([...COLLECT, "--upload"]).done).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("answered 403"),
  });
  expect(seen).toHaveLength(3);
});
