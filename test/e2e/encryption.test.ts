import { expect, test } from "bun:test";
import { readFileSync, renameSync, rmSync, statSync, truncateSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { credentialName } from "../../agent/host/credentials.ts";
import { type Host, readTree } from "../support/agent.ts";
import { configMapOf, expectRefusal, INSTALL, shopHost } from "../support/shop.ts";

const TOKEN = "planted-token-83c1";
const KEY = ["--encryption-key-file", "key.txt"];

const storeOf = (host: Host) => readTree(host.path("data/store"), "latin1");

/** The store's files that give a secret away, as they are or once unzipped. */
function leaks(host: Host, ...secrets: string[]) {
  return Object.entries(storeOf(host)).flatMap(([path, content]) => {
    const text = content.startsWith("\x1f\x8b") ? gunzipSync(Buffer.from(content, "latin1")).toString() : content;
    return secrets.some((secret) => text.includes(secret) || text.includes(btoa(secret))) ? [path] : [];
  });
}

function shop(flags: string[]) {
  const host = shopHost();
  host.ok(["store", "keygen", "--out", "key.txt"]);
  host.ok([...INSTALL, ...flags]);
  host.ok(["config", "set", `api_token=${TOKEN}`]);
  return host;
}

test("keygen writes a private key, prints the public one, and never overwrites", () => {
  const host = shopHost();
  const { stdout, stderr } = host.ok(["store", "keygen", "--out", "key.txt"]);
  const key = readFileSync(host.path("key.txt"), "utf8");
  expect(key).toContain(`# public key: ${stdout}AGE-SECRET-KEY-1`);
  expect(stdout + stderr).not.toContain("AGE-SECRET");
  expect(statSync(host.path("key.txt")).mode & 0o777).toBe(0o600);
  expectRefusal(host.run(["store", "keygen", "--out", "key.txt"]), 1, "already exists");
  expect(readFileSync(host.path("key.txt"), "utf8")).toBe(key);
  expectRefusal(host.run(["store", "keygen"]), 2, "--out is required");
});

test("no secret is in an encrypted store, even from an error that quotes one", () => {
  const host = shop(KEY);
  const generated = Object.values<string>(host.rendered()["Secret/keys"].stringData);
  expect(host.rendered()["ConfigMap/settings"].data.token).toBe(TOKEN);
  host.write({ "release/extra.yaml": configMapOf("extra", 'a: repl{{ fail (ConfigOption "api_token") }}') });
  host.run(["pull"]);
  expect(host.versions()).toHaveLength(3);
  expect(leaks(host, TOKEN, ...generated, "shop.example.com", "AGE-SECRET-KEY")).toEqual([]);
  host.ok(["store", "verify"]);
});

test("a node without the right key lists versions, and changes nothing", () => {
  const host = shop(KEY);
  host.ok(["store", "keygen", "--out", "other.txt"]);
  rmSync(host.path("data/settings.json"));
  const before = storeOf(host);
  expect(host.versions()).toHaveLength(2);
  for (const [flags, said] of [
    [[], "no key was given"],
    [["--encryption-key-file", "other.txt"], "with another key"],
  ] as const) {
    for (const command of [["config", "set", "theme=dark"], INSTALL.with(3, "second"), ["store", "verify"]]) {
      const result = host.run([...command, ...flags]);
      expectRefusal(result, 1, said);
      expect(result.stderr).not.toContain("damaged");
    }
  }
  expect(storeOf(host)).toEqual(before);
});

test("a damaged archive is reported by sequence, and the others open", () => {
  const host = shop(KEY);
  const archive = Object.keys(storeOf(host)).find((path) => path.includes("/archives/"))!;
  truncateSync(host.path("data/store", archive), 400);
  const results = [0, 1].map((n) => host.run(["download", "--dest", `v${n}`, "--sequence", `${n}`]));
  expect(results.map(({ code }) => code).sort()).toEqual([0, 1]);
  const damaged = results.findIndex(({ code }) => code === 1);
  expectRefusal(results[damaged]!, 1, `sequence ${damaged} is damaged`);
});

test("a plain instance takes a key, and later another", () => {
  const host = shop([]);
  expectRefusal(host.run(["store", "encrypt"]), 1, "no key to encrypt with");
  host.ok(["config", "set", "theme=dark", ...KEY]);
  expect(leaks(host, TOKEN)).toHaveLength(1);
  const encrypt = (...flags: string[]) => JSON.parse(host.ok(["store", "encrypt", "-o", "json", ...flags]).stdout);
  expect(encrypt(...KEY)).toMatchObject({ encrypted: 2, unchanged: 1 });
  expect(leaks(host, TOKEN)).toEqual([]);

  const recipient = host.ok(["store", "keygen", "--out", "new.txt"]).stdout.trim();
  const [old, fresh] = ["key.txt", "new.txt"].map((name) => readFileSync(host.path(name), "utf8"));
  host.write({ "key.txt": `${fresh}${old}` });
  expect(encrypt()).toMatchObject({ recipient, encrypted: 3 });
  host.write({ "key.txt": fresh! });
  expect(host.rendered(1)["ConfigMap/settings"].data.token).toBe(TOKEN);
});

test("a remembered key file that has moved is named as the key, and its new path is taken", () => {
  const host = shop(KEY);
  renameSync(host.path("key.txt"), host.path("moved.txt"));
  expectRefusal(host.run(["diff"]), 1, "key.txt: The encryption key file does not exist", "--encryption-key-file");
  host.ok(["diff", "--encryption-key-file", "moved.txt"]);
});

test("systemd's copy of the key serves where the file itself is out of sight", () => {
  const host = shop(KEY);
  renameSync(host.path("key.txt"), host.path(credentialName(host.path("key.txt"))));
  host.ok(["diff"], { env: { CREDENTIALS_DIRECTORY: host.folder } });
});
