import { afterEach, expect, test } from "bun:test";
import { cpSync, existsSync, readFileSync, rmSync } from "node:fs";
import { sha256 } from "../../core/files.ts";
import { type Host, readTree, type Tree } from "../support/agent.ts";
import {
  configMapOf,
  configOf,
  expectRefusal,
  INSTALL,
  ITEMS,
  installedShop,
  SHOP,
  shopHost,
  statusesOf,
} from "../support/shop.ts";
import { jsonOf, succeed } from "../support/store-chaos.ts";

const SLOW = 120_000;
const labelsOf = (host: Host) => host.versions().map(({ version }) => version);
const installFrom = (address: string, ...flags: string[]) => ["install", address, ...INSTALL.slice(2), ...flags];
const statusOf = (host: Host) => JSON.parse(host.ok(["status", "-o", "json"]).stdout);
const storeOf = (host: Host) => readTree(host.path("data/store"), "latin1");

function publish(host: Host, version: string, flags: string[] = [], changes: Tree = {}) {
  rmSync(host.path("release"), { recursive: true });
  host.write({ ...SHOP, ...changes }, "release");
  host.ok(["release", "publish", "release", "--channel", "channel", "--version", version, ...flags]);
}

const recall = (host: Host, version: string, ...flags: string[]) =>
  host.ok(["release", "recall", "--channel", "channel", "--version", version, ...flags]);

function channelHost(...versions: string[]): Host {
  const host = shopHost();
  for (const version of versions) publish(host, version);
  return host;
}

const servers: Bun.Server<undefined>[] = [];
afterEach(() => {
  for (const server of servers.splice(0)) server.stop(true);
});

/** Serves the host's channel to one login. `fault` takes the place of every answer. */
function serve(host: Host) {
  const state = {
    url: "",
    statuses: [] as number[],
    password: "s3cret/pw",
    fault: undefined as (() => Response) | undefined,
  };
  const answer = (request: Request): Response => {
    if (request.headers.get("authorization") !== `Basic ${btoa(`ops:${state.password}`)}`)
      return new Response("", { status: 401 });
    const content = readFileSync(host.path(`channel${new URL(request.url).pathname}`));
    const etag = `"${sha256(content)}"`;
    const isKnown = request.headers.get("if-none-match") === etag;
    return new Response(isKnown ? null : content, { status: isKnown ? 304 : 200, headers: { etag } });
  };
  const server = Bun.serve({
    hostname: "127.0.0.1",
    port: 0,
    fetch(request) {
      const response = state.fault?.() ?? answer(request);
      state.statuses.push(response.status);
      return response;
    },
  });
  servers.push(server);
  state.url = `http://ops:s3cret%2Fpw@127.0.0.1:${server.port}`;
  return state;
}

test(
  "a pin is remembered, a pull's --version holds once, and only an exact label goes back",
  () => {
    const host = channelHost("1.4.0", "1.5.0", "1.4.1");
    expectRefusal(host.run(installFrom("channel", "--version", "~3")), 1, "No release fits", "1.5.0");
    host.ok(installFrom("channel", "--version", "~1.4"));
    publish(host, "1.4.2");
    publish(host, "2.0.0-rc.1");
    host.ok(["pull"]);
    host.ok(["pull", "--version", "1.5.0"]);
    expect(host.ok(["pull"]).stdout).toContain("Nothing new");
    expectRefusal(host.run(["pull", "--version", "~1.4"]), 1, "older than 1.5.0");
    expect(host.ok(["pull", "--version", "1.4.0"]).stderr).toContain("Going back");
    host.ok(["upstream", "set", "--unpin"]);
    expect(statusOf(host).available).toBe("1.5.0");
    host.ok(["pull"]);
    expect(labelsOf(host)).toEqual(["1.4.1", "1.4.2", "1.5.0", "1.4.0", "1.5.0"]);
  },
  SLOW,
);

test(
  "required releases are stored in turn, also past one that is held or needs config",
  () => {
    const host = channelHost("1.0.0");
    host.ok(installFrom("channel"));
    publish(host, "1.1.0", ["--required"], {
      "config.yaml": configOf(...Object.values(ITEMS), "name: zone, type: text, required: true"),
    });
    publish(host, "1.2.0");
    publish(host, "1.3.0", ["--required"], {
      "bad.yaml": configMapOf("bad", 'a: repl{{ if eq Namespace "default" }}repl{{ fail "no" }}repl{{ end }}'),
    });
    publish(host, "1.4.0");
    const { code, stdout, stderr } = host.run(["pull", "-o", "json"]);
    expect(code).toBe(1);
    expect(stderr).toContain("bad.yaml:6");
    expect(JSON.parse(stdout).versions.map(({ version }: any) => version)).toEqual(["1.1.0", "1.3.0", "1.4.0"]);
    expect(statusesOf(host)).toEqual(["pending", "needs-config", "held", "pending"]);
    expect(host.rendered()).toEqual(host.rendered(0));
  },
  SLOW,
);

test(
  "racing pulls store each release once",
  async () => {
    const host = channelHost("1.0.0");
    host.ok(installFrom("channel"));
    for (const version of ["1.1.0", "1.2.0", "1.3.0"]) publish(host, version, ["--required"]);
    const results = await Promise.all([1, 2, 3].map(() => jsonOf(host, ["pull"])));
    expect(results.flatMap(({ versions }) => versions)).toHaveLength(3);
    expect(labelsOf(host)).toEqual(["1.0.0", "1.1.0", "1.2.0", "1.3.0"]);
  },
  SLOW,
);

test(
  "a recalled release is not taken, and a stored one is marked and warned of once",
  () => {
    const host = channelHost("1.0.0", "1.1.0");
    host.ok(installFrom("channel"));
    publish(host, "1.2.0", ["--required"]);
    for (const version of ["1.1.0", "1.2.0"]) recall(host, version, "--reason", "Loses orders");
    expect(host.ok(["pull"]).stderr).toMatch(/1\.1\.0.*recalled: Loses orders/);
    host.ok(["config", "set", "theme=dark"]);
    expect(host.ok(["pull"]).stderr).toBe("");
    expect(host.versions().map(({ recalled }) => recalled)).toEqual(["Loses orders", "Loses orders"]);
    expect(host.ok(["versions"]).stdout).toContain("recalled: Loses orders");
    expectRefusal(host.run(["pull", "--version", "1.2.0"]), 1, "recalled: Loses orders");
    recall(host, "1.1.0", "--undo");
    host.ok(["pull"]);
    expect(host.ok(["versions"]).stdout).not.toContain("recalled");
  },
  SLOW,
);

test(
  "keys rotate, and the store alone is enough to refuse an older index",
  () => {
    const host = shopHost();
    for (const key of ["old", "new"]) host.ok(["release", "keygen", "--out", key]);
    publish(host, "1.0.0", ["--key", "old"]);
    host.ok(installFrom("channel", "--trust-key", "old.pub"));
    cpSync(host.path("channel/channel.json"), host.path("stale.json"));
    host.ok(["upstream", "set", "shop", "--add-trust-key", "new.pub"]);
    publish(host, "1.1.0", ["--key", "old", "--key", "new"]);
    host.ok(["pull"]);

    cpSync(host.path("stale.json"), host.path("channel/channel.json"));
    rmSync(host.path("data/listings"), { recursive: true });
    expectRefusal(host.run(["pull"]), 1, "older than one already seen");
    host.ok(["upstream", "set", "--forget-serial"]);
    expect(host.ok(["pull"]).stdout).toContain("Nothing new");
    expect(host.ok(["upstream", "set", "--remove-trust-key", "old.pub"]).stderr).toContain("another key");
    expectRefusal(host.run(["pull"]), 1, "another key");
    expectRefusal(host.run(["upstream", "set", "--remove-trust-key", "new.pub"]), 1, "last trusted key");
    expectRefusal(host.run(["upstream", "set", "release"]), 1, "no signature");
  },
  SLOW,
);

test(
  "an idle pull is one conditional request and writes nothing to the store, and status has the last error",
  async () => {
    const host = channelHost("1.0.0");
    const server = serve(host);
    await succeed(host, installFrom(server.url));
    const before = storeOf(host);
    server.statuses.length = 0;
    await succeed(host, ["pull"]);
    expect(server.statuses).toEqual([304]);

    server.fault = () => new Response("<html>");
    for (const failures of [1, 2]) {
      const result = await host.spawn(["pull"]).done;
      expectRefusal(result, 1, "channel.json");
      expect(statusOf(host).lastCheck).toMatchObject({ failures, error: expect.stringContaining("channel.json") });
    }
    expect(host.ok(["status"]).stdout).toMatch(/Last error:.*2 in a row/);
    server.fault = undefined;
    await succeed(host, ["pull"]);
    const status = statusOf(host);
    expect(status).toMatchObject({
      app: "shop",
      state: "missing",
      sequence: null,
      resourceStates: [],
      available: null,
    });
    expect(status.lastCheck).toEqual({ at: status.lastCheck.at, succeededAt: status.lastCheck.at, failures: 0 });
    expect(storeOf(host)).toEqual(before);
  },
  SLOW,
);

test(
  "credentials are encrypted, replaced, migrated, verified and removed, and do not follow the app to another server",
  async () => {
    const host = channelHost("1.0.0");
    const server = serve(host);
    const credentialFiles = () => Object.keys(storeOf(host)).filter((path) => path.includes("/credentials/"));
    host.ok(["store", "keygen", "--out", "age.key"]);
    await succeed(host, installFrom(server.url, "--encryption-key-file", "age.key"));
    expect(JSON.stringify(readTree(host.dataDir, "latin1"))).not.toContain("s3cret");
    expect(host.ok(["upstream", "get"]).stdout).not.toContain("s3cret");
    expect((await jsonOf(host, ["upstream", "get", "--show-secrets"])).credentials).toEqual({
      username: "ops",
      password: "s3cret/pw",
    });

    server.password = "second";
    host.write({ password: "second\n" });
    await succeed(host, ["upstream", "set", "--upstream-password-file", "password"]);
    await succeed(host, ["pull"]);
    expect(credentialFiles()).toHaveLength(1);
    host.ok(["store", "verify"]);
    host.ok(["store", "migrate", "--instance", "moved"]);
    rmSync(host.path("data/store/default"), { recursive: true });
    await succeed(host, ["pull"]);
    host.write({ [credentialFiles()[0]!]: "damaged" }, "data/store");
    expect(host.run(["store", "verify"]).code).toBe(1);

    expect(host.ok(["upstream", "set", "channel"]).stderr).toContain("forgotten");
    expect(credentialFiles()).toEqual([]);
    await succeed(host, ["upstream", "set", server.url]);
    expect(credentialFiles()).toHaveLength(1);
    host.ok(["remove", "shop"]);
    expect(credentialFiles()).toEqual([]);
    expect(existsSync(host.path("data/checks/shop.json"))).toBe(false);
  },
  SLOW,
);

test(
  "an encrypted instance's history has only the place of a problem",
  () => {
    const host = shopHost();
    host.ok(["store", "keygen", "--out", "age.key"]);
    host.ok([...INSTALL, "--encryption-key-file", "age.key"]);
    host.write({ "release/bad.yaml": configMapOf("bad", 'a: repl{{ ConfigOption "hostname" | fail }}') });
    expect(host.run(["pull"]).stderr).toContain("shop.example.com");
    expect(host.versions()[1].reason).toBe("bad.yaml:6");
  },
  SLOW,
);

test(
  "a folder's new label is a new version, and no pin",
  () => {
    const host = installedShop();
    for (const flags of [["--version", "two"], ["--version", "two"], []]) host.ok(["pull", ...flags]);
    expect(labelsOf(host).slice(1)).toEqual(["two"]);
    expectRefusal(host.run(["upstream", "set", "--version", "two"]), 1, "no versions to pin");
  },
  SLOW,
);

test.each([
  [["ftp://127.0.0.1/shop"], "UPSTREAM is a path"],
  [["http://127.0.0.1:1/shop?token=hunter2"], "no query"],
  [["release", "--chart", "shop"], "Helm repository"],
  [["release", "--upstream-token", "hunter2", "--upstream-username", "ops"], "not both"],
])("install %j is wrong usage", (args, said) => {
  const result = shopHost().run(["install", ...args]);
  expectRefusal(result, 2, said);
  expect(result.stderr).not.toContain("hunter2");
});
