import { afterEach, expect, test } from "bun:test";
import {
  chmodSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  rmSync,
  statSync,
  symlinkSync,
} from "node:fs";
import { join } from "node:path";
import { parseYaml } from "../../core/yaml/index.ts";
import { Host, PROJECT, readTree } from "../support/agent.ts";
import { endServices, startService, until } from "../support/service.ts";

const EXAMPLE = join(PROJECT, "examples/logbook");
const MANIFEST = "deployment/manifest.yml";
const CONFIGURATION = "deployment/configuration.yml";
const PROGRAM = "service/lib/logbook.mjs";
const INIT = "service/bin/init.sh";

const stops: (() => void)[] = [];
afterEach(async () => {
  await endServices();
  for (const stop of stops.splice(0)) stop();
});

/** An endpoint's port must be below the range that the system hands out. */
function freePort(): number {
  for (;;) {
    try {
      const server = Bun.serve({
        hostname: "127.0.0.1",
        port: 12000 + Math.floor(Math.random() * 7000),
        fetch: () => new Response(),
      });
      const { port } = server;
      server.stop(true);
      return port!;
    } catch (error: any) {
      if (error.code !== "EADDRINUSE") throw error;
    }
  }
}

type Edits = Record<string, (text: string) => string>;

/** The example product, installed from a folder that `publish` fills. */
function logbook(first: Edits = {}) {
  const host = new Host({ "overrides.yml": "1.0.0:\n  overrides: {}\n" });
  const [port, root] = [freePort(), host.path("app")];
  mkdirSync(host.path("bin"));
  symlinkSync(process.execPath, host.path("bin/bun"));
  const env = { PATH: host.path("bin"), AGENT_TEST_CREDENTIAL: "hunter2" };
  const path = (...steps: string[]) => join(root, ...steps);
  const text = (file: string) => readFileSync(path(file), "utf8");
  const stop = () => Bun.spawnSync([path("current", INIT), "stop"], { env: { PATH: `${env.PATH}:/usr/bin:/bin` } });
  stops.push(() => existsSync(path("current")) && stop());

  const publish = (version: string, edits: Edits = first) => {
    const files = readTree(join(EXAMPLE, `${version[0]}.0.0`));
    files[MANIFEST] = files[MANIFEST]!.replace(/(product-version:).*/, `$1 ${version}`);
    files[CONFIGURATION] = files[CONFIGURATION]!.replace("8480", `${port}`);
    for (const [file, edit] of Object.entries(edits)) files[file] = edit(files[file] ?? "");
    host.write(files, "release");
  };
  const ok = (...args: string[]) => host.ok(args, { env });
  const status = () => JSON.parse(host.ok(["status", "-o", "json"], { env }).stdout);
  publish("1.0.0");
  ok("install", "release", "--name", "logbook", "--overrides", "overrides.yml", "--host-root", root);
  return {
    ...{ host, root, path, text, stop, publish, ok, status },
    run: (...args: string[]) => host.run(args, { env }),
    deploy: (...flags: string[]) => ok("deploy", "--target", "host", ...flags),
    override(overrides: object, ...flags: string[]) {
      host.write({ "overrides.yml": JSON.stringify(overrides) });
      return ok("config", "set", "--overrides", "overrides.yml", ...flags);
    },
    pid: () => text("var/run/logbook.pid"),
    token: () => (parseYaml(text("current/var/conf/install.yml")) as any)["writer-token"],
    ask: async (init?: RequestInit): Promise<any> =>
      (await fetch(`http://127.0.0.1:${port}/logbook`, { ...init, keepalive: false })).json(),
  };
}

test("a product installs, upgrades with its secret and volume, rolls back, and waits for a block at a new major", async () => {
  const app = logbook();
  expect(app.run("deploy")).toMatchObject({ code: 1, stderr: expect.stringContaining("--target host") });
  expect(existsSync(app.path("current"))).toBe(false);

  app.deploy();
  expect(app.status()).toMatchObject({ state: "ready", sequence: 0 });
  expect(statSync(app.path("current/var/conf/install.yml")).mode & 0o777).toBe(0o600);
  expect(readFileSync(`/proc/${app.pid().trim()}/environ`, "utf8")).not.toContain("hunter2");
  const headers = { authorization: `Bearer ${app.token()}` };
  await app.ask({ method: "POST", headers, body: "fog" });

  app.publish("1.1.0");
  app.ok("pull", "--deploy");
  expect(readlinkSync(app.path("current"))).toBe("versions/1");
  expect(await app.ask({ method: "POST", headers, body: "sun" })).toMatchObject({
    version: "1.1.0",
    entries: ["fog", "sun"],
  });

  app.ok("rollback");
  expect(await app.ask()).toMatchObject({ version: "1.0.0", entries: ["fog", "sun"] });
  expect(app.status()).toMatchObject({ state: "ready", sequence: 0 });

  app.publish("2.0.0");
  app.run("pull", "--deploy");
  expect(app.host.versions().at(-1)).toMatchObject({ version: "2.0.0", status: "held" });
  expect(app.run("deploy", "--sequence", "2").code).toBe(1);
  expect((await app.ask()).version).toBe("1.0.0");

  app.override({ "2.0.0": { overrides: { runtime: { shown: 1 } } }, "1.0.0": { overrides: {} } }, "--deploy");
  expect(await app.ask()).toMatchObject({ version: "2.0.0", entries: ["sun"] });
  expect(readdirSync(app.path("versions"))).toHaveLength(2);

  expect(app.ok("remove", "logbook", "--undeploy").stderr).toContain(app.root);
  await expect(app.ask()).rejects.toThrow();
  expect(readdirSync(app.root).sort()).toEqual(["var", "volumes"]);
  expect(app.text("volumes/entries/entries.txt")).toBe("fog\nsun\n");
});

test("runtime-only changes, and their rollback, reach the same process", async () => {
  const app = logbook();
  app.deploy();
  const pid = app.pid();
  for (const title of ["First", "Second"]) {
    app.override({ "1.0.0": { overrides: { runtime: { title } } } }, "--deploy");
    expect((await app.ask()).title).toBe(title);
  }
  app.ok("rollback");
  expect([(await app.ask()).title, app.pid()]).toEqual(["First", pid]);

  app.override({ "1.0.0": { overrides: { install: { extra: 1 } } } }, "--deploy");
  expect(app.pid()).not.toBe(pid);
  expect(app.status().state).toBe("ready");
});

test.each<[string, Edits, string]>([
  ["exits at once", { [PROGRAM]: () => "setTimeout(() => process.exit(1), 200);" }, "stopped right after it started"],
  ["cannot start", { [INIT]: () => "#!/bin/sh\necho no licence; exit 4\n" }, "no licence"],
  ["hangs in its script", { [INIT]: () => '#!/bin/sh\n[ "$1" = start ] && sleep 60\n' }, "did not finish"],
])("a version that %s fails, and the last one runs again", async (name, edits, words) => {
  const app = logbook();
  app.deploy();
  app.publish("1.1.0", edits);
  const result = app.run("pull", "--deploy", ...(name.startsWith("hangs") ? ["--timeout", "3s"] : []));
  expect(result).toMatchObject({ code: 1, stderr: expect.stringContaining(words) });
  expect(app.host.versions().map(({ status }) => status)).toEqual(["deployed", "failed"]);
  await until(() => app.status().state === "ready");
  expect((await app.ask()).version).toBe("1.0.0");
});

test("status tells of a stopped service, a lost volume and changed files, and a deploy mends them", () => {
  const app = logbook();
  app.deploy();
  rmSync(app.path("volumes/entries"), { recursive: true });
  expect(app.status().resourceStates).toMatchObject([
    { kind: "product", state: "unavailable", reason: "Health check VOLUME is ERROR" },
    { kind: "volume", name: "entries", state: "missing" },
  ]);
  app.stop();
  chmodSync(app.path("current/var/conf/install.yml"), 0o644);
  expect(app.status()).toMatchObject({
    state: "unavailable",
    drift: [{ name: "var/conf/install.yml", fields: ["mode"] }],
  });
  app.deploy("--sequence", "0");
  expect(app.status()).toMatchObject({ state: "ready", drift: [] });
});

test("health is asked over TLS with the shared secret, and a deferring service is not stopped", async () => {
  const app = logbook({
    [CONFIGURATION]: (text) =>
      `${text.replace("  install:\n", '$&    cert: "{{ssl.cert_path}}"\n    key: "{{ssl.pem_path}}"\n')}    health-checks:\n      shared-secret: open-sesame\n`,
    [PROGRAM]: (text) =>
      text
        .replace("node:http", "node:https")
        .replace(
          "createServer(",
          '$&{ cert: readFileSync("var/security/cert.pem"), key: readFileSync("var/security/key.pem") }, ',
        )
        .replace(
          '"/status/health") {',
          '$& return [request.headers.authorization === "Bearer open-sesame" ? 518 : 401, {}];',
        ),
  });
  app.deploy();
  expect(app.status().state).toBe("ready");
  const pid = app.pid();
  app.publish("1.1.0");
  expect(app.run("pull", "--deploy", "--timeout", "1s").stderr).toContain("asks not to be stopped yet");
  expect([app.pid(), readlinkSync(app.path("current"))]).toEqual([pid, "versions/0"]);
});

test("without endpoints, the product's own scripts tell its state", () => {
  const app = logbook({
    [MANIFEST]: (text) => text.replace(/extensions:.*/s, ""),
    [CONFIGURATION]: () => "conf: {}\n",
    [PROGRAM]: () => "setInterval(() => {}, 1000);",
    "service/monitoring/bin/check.sh": () => "#!/bin/sh\n[ ! -e var/data/ill ]\n",
  });
  app.deploy();
  expect(app.status().state).toBe("ready");
  app.host.write({ "app/var/data/ill": "" });
  expect(app.status().state).toBe("degraded");
  app.stop();
  expect(app.status().state).toBe("unavailable");
});

test("a deploy that is killed is finished by the next", async () => {
  const app = logbook();
  app.deploy();
  app.publish("1.1.0", {
    [INIT]: (text) =>
      text.replace("\nstart)\n", "$&  [ -e var/run/once ] || { touch var/run/once; kill -9 $PPID; exit; }\n"),
  });
  expect(app.run("pull", "--deploy").code).toBeNull();
  app.ok("deploy");
  expect((await app.ask()).version).toBe("1.1.0");
});

test("an app that is forgotten and installed anew inherits no file of the old version", async () => {
  const app = logbook({ "service/lib/old.jar": () => "old" });
  app.deploy();
  app.ok("remove", "logbook");
  app.host.write({ "release/service/lib/old.jar": null });
  app.publish("1.1.0", {});
  app.ok("install", "release", "--name", "logbook", "--overrides", "overrides.yml", "--host-root", app.root);
  app.deploy();
  expect((await app.ask()).version).toBe("1.1.0");
  expect(readdirSync(app.path("current/service/lib"))).toEqual(["logbook.mjs"]);
});

test("a folder that is another's, or in a newer format, is left alone", () => {
  const app = logbook();
  const refusal = () => app.run("deploy", "--target", "host", "--sequence", "0").stderr;
  app.host.write({ "app/versions/7/notes.txt": "mine" });
  expect(refusal()).toContain("which Longshore did not make");
  app.host.write({ "app/state.json": '{"format":1,"app":"other"}' });
  expect(refusal()).toContain('belongs to the app "other"');
  app.host.write({ "app/state.json": '{"format":2}' });
  expect(refusal()).toContain("Upgrade the agent");
  expect(Object.keys(readTree(app.root))).toEqual(["state.json", "versions/7/notes.txt"]);
});

test("the service deploys a product by policy, and the product outlives it", async () => {
  const app = logbook({ [INIT]: (text) => text.replace(/\$\(command -v node.*?\)/, process.execPath) });
  app.deploy();
  const service = await startService(app.host, ["--interval", "200ms", "--auto-deploy", "all"]);
  app.publish("1.1.0");
  await service.wait(() => app.host.versions()[1]?.status === "deployed");
  service.child.kill("SIGTERM");
  await service.done;
  expect((await app.ask()).version).toBe("1.1.0");
});

test("a support bundle has the product's state and logs, without its secret or what a link leads to", () => {
  const app = logbook();
  app.deploy();
  app.host.write({ "app/var/log/own.log": `began with ${app.token()}\n`, private: "not the product's" });
  symlinkSync(app.host.path("private"), app.path("var/log/link.log"));
  app.ok("support-bundle", "--output", "out.tar.gz");
  const tar = Buffer.from(Bun.gunzipSync(readFileSync(app.host.path("out.tar.gz")))).toString();
  expect(tar).toContain("host/state.json");
  expect(tar).toContain("began with ***HIDDEN***");
  expect(tar).not.toContain(app.token());
  expect(tar).not.toContain("not the product's");
});
