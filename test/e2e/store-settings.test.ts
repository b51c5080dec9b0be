import { afterAll, expect, test } from "bun:test";
import { existsSync, readFileSync, statSync } from "node:fs";
import { readTree } from "../support/agent.ts";
import { configMapOf, expectRefusal, INSTALL, installedShop, shopHost } from "../support/shop.ts";

// Every external store here has this endpoint, as none would mean Amazon.
const server = Bun.serve({
  hostname: "127.0.0.1",
  port: 0,
  fetch: () => new Response("<Error><Code>InvalidAccessKeyId</Code></Error>", { status: 403 }),
});
afterAll(() => server.stop(true));

const ID = "--object-store-access-key-id";
const SECRET = "--object-store-secret-access-key";
const BUCKET = "--object-store-bucket-name";
const ENDPOINT = "--object-store-endpoint";
const [id, secret, bucket, endpoint] = [`${ID}=id`, `${SECRET}=hunter2`, `${BUCKET}=shop`, `${ENDPOINT}=${server.url}`];
const EXTERNAL = ["--object-store=external", endpoint];
const WHOLE = [...EXTERNAL, id, secret, bucket];

test.each<[string, string[], string[]]>([
  ["external needs a key id", [...EXTERNAL, secret, bucket], [ID]],
  ["external needs a secret", [...EXTERNAL, id, bucket], [SECRET]],
  ["external needs a bucket", [...EXTERNAL, id, secret], [BUCKET]],
  ["all that is missing is named", EXTERNAL, [ID, SECRET, BUCKET]],
  ["empty is missing", [...EXTERNAL, `${ID}=`, secret, `${BUCKET}=`], [ID, BUCKET]],
  [
    "minio takes no bucket flag",
    ["--object-store=minio", id, secret, bucket, endpoint],
    [ID, SECRET, BUCKET, ENDPOINT],
  ],
  ["local takes none either", ["--object-store=local", endpoint], [ENDPOINT]],
  ["nor does the default", [bucket, endpoint], [BUCKET, ENDPOINT]],
  [
    "nor a region, prefix or secret file",
    ["--object-store-region=a", "--object-store-prefix=b", `${SECRET}-file=c`],
    ["--object-store-region", "--object-store-prefix", `${SECRET}-file`],
  ],
  ["the kind is one of three", ["--object-store=tape"], ["--object-store"]],
  ["the secret is given one way", [...WHOLE, `${SECRET}-file=key`], [SECRET, `${SECRET}-file`]],
  ["a bucket is a bare name", [...WHOLE, `${BUCKET}=s3://shop/a`], [BUCKET]],
  ["an endpoint has no login", [...WHOLE, `${ENDPOINT}=http://me:hunter2@${server.url.host}`], [ENDPOINT]],
  ["an endpoint is HTTP", [...WHOLE, `${ENDPOINT}=ftp://${server.url.host}`], [ENDPOINT]],
  ["a prefix does not climb", [...WHOLE, "--object-store-prefix=a/../b"], ["--object-store-prefix"]],
  ["a region is a name", [...WHOLE, "--object-store-region=eu west"], ["--object-store-region"]],
  [
    "faults of every sort are named together",
    [
      bucket,
      "--instance=A/b",
      "--keep=0",
      "--network-timeout=soon",
      `--https-proxy=ftp://me:hunter2@${server.url.host}`,
    ],
    [BUCKET, "--instance", "--keep", "--network-timeout", "--https-proxy"],
  ],
])("a broken rule exits 2 and writes nothing: %s", async (_rule, flags, atFault) => {
  const host = shopHost();
  const result = await host.spawn([...INSTALL, ...flags]).done;
  expectRefusal(result, 2);
  const named = result.stderr.match(/--[a-z-]+(?![a-z=-])/g)?.filter((flag) => flag !== "--help");
  expect(named?.sort()).toEqual(atFault.toSorted());
  expect(result.stderr).not.toContain("hunter2");
  expect(existsSync(host.dataDir)).toBe(false);
});

test.each(["pull", "versions", "diff", "config get", "remove shop"])("%s keeps the same rules", (command) => {
  expectRefusal(shopHost().run([...command.split(" "), ...EXTERNAL]), 2, ID, SECRET, BUCKET);
});

test("a fault in a variable names the variable", () => {
  const host = shopHost();
  expectRefusal(
    host.run(INSTALL, { env: { AGENT_OBJECT_STORE_BUCKET_NAME: "a" } }),
    2,
    "AGENT_OBJECT_STORE_BUCKET_NAME",
  );
  expectRefusal(host.run(INSTALL, { env: { S3_ENDPOINT: server.url.host } }), 2, "S3_ENDPOINT", ID, SECRET, BUCKET);
});

test("no ambient AWS credentials stand in for missing ones", () => {
  const env = { AWS_ACCESS_KEY_ID: "id", AWS_SECRET_ACCESS_KEY: "secret" };
  expectRefusal(shopHost().run([...INSTALL, ...EXTERNAL, bucket], { env }), 2, ID, SECRET);
});

test.each([
  ["a missing secret file", [...EXTERNAL, id, bucket, `${SECRET}-file=absent`], "absent: No such file"],
  ["an empty secret file", [...EXTERNAL, id, bucket, `${SECRET}-file=empty`], "empty: The file is empty"],
  ["a CA file with no certificate", ["--ca-file=empty"], "no PEM certificate"],
  ["a damaged certificate", ["--ca-file=cut.pem"], "damaged"],
  ["a missing encryption key", ["--encryption-key-file=absent"], "absent"],
  ["a key that the server refuses", WHOLE, /key/i],
])("%s is not remembered", async (_what, flags, said) => {
  const host = shopHost({ empty: "\n", "cut.pem": "-----BEGIN CERTIFICATE-----\nMIIB\n-----END CERTIFICATE-----\n" });
  expectRefusal(await host.spawn([...INSTALL, ...flags]).done, 1, said);
  expect(readTree(host.dataDir)).toEqual({});
});

test("minio is another name for the local store", () => {
  const host = shopHost();
  host.ok([...INSTALL, "--object-store=minio"]);
  expect(host.ok(["versions", "--object-store=local"]).stderr).toBe("");
});

test("install remembers its settings privately, and a flag beats a variable", () => {
  const host = shopHost();
  const env = { AGENT_INSTANCE: "west", AGENT_KEEP: "7", HTTPS_PROXY: `${server.url}` };
  host.ok([...INSTALL, "--instance=east", "--network-timeout=1.5m"], { env });
  host.ok(["pull", "--keep=9", "--network-timeout=1"]);
  const file = host.path("data/settings.json");
  expect(statSync(file).mode & 0o777).toBe(0o600);
  expect(JSON.parse(readFileSync(file, "utf8"))).toEqual({
    format: 1,
    store: { kind: "local" },
    instance: "east",
    keep: 7,
    network: { timeoutMs: 90_000 },
  });
  expect(host.versions()).toHaveLength(1);
});

test.each([
  ["instance", ["--instance=other"]],
  ["store", WHOLE],
])("installing into another %s would hide the apps, so it is refused", async (_what, flags) => {
  const host = installedShop();
  const before = readTree(host.dataDir);
  expectRefusal(await host.spawn([...INSTALL, ...flags]).done, 1, "(shop)", "agent store migrate");
  expect(readTree(host.dataDir)).toEqual(before);
});

test("another command says that it looks elsewhere, and only once", () => {
  const host = installedShop();
  expectRefusal(host.run(["versions", "--instance=other"]), 1, "this command only", "agent store migrate");
  expect(host.versions()).toHaveLength(1);
});

test("S3_* variables do not displace a local store", () => {
  const env = {
    S3_ENDPOINT: server.url.host,
    S3_BUCKET_NAME: "kots",
    S3_ACCESS_KEY_ID: "a",
    S3_SECRET_ACCESS_KEY: "b",
  };
  const { stdout, stderr } = installedShop().ok(["versions"], { env });
  expect(stdout).toContain("pending");
  expect(stderr).toContain("S3_* variables are ignored");
});

test("a wrong encryption key does not replace the remembered one", () => {
  const host = shopHost();
  for (const name of ["right", "wrong"]) host.ok(["store", "keygen", "--out", name]);
  host.ok([...INSTALL, "--encryption-key-file=right"]);
  expectRefusal(host.run(["versions", "--encryption-key-file=wrong"]), 1, "another key");
  expect(host.rendered()["Deployment/web"].spec.replicas).toBe(3);
});

test.each([
  ['{"format":2}', "Upgrade the agent"],
  ['{"format":1,"store":{"secretAccessKey":hunter2', "damaged"],
  ['{"format":1,"store":{"kind":"external"}}', "damaged"],
])("settings of %s are refused", (text, said) => {
  const result = shopHost({ "data/settings.json": text }).run(["versions"]);
  expectRefusal(result, 1, "settings.json", said);
  expect(result.stderr).not.toContain("hunter2");
});

test("templates see the proxies that install was given, and never the shell's", () => {
  const lines = ["HTTPProxy", "HTTPSProxy", "NoProxy"].map((name) => `${name}: repl{{ ${name} | quote }}`);
  const host = shopHost({ "release/proxy.yaml": configMapOf("proxy", ...lines) });
  const env = { HTTP_PROXY: `${server.url}`, no_proxy: "shell" };
  host.ok([...INSTALL, `--https-proxy=${server.url}`, "--no-proxy=.internal"], { env });
  host.ok(["config", "set", "theme=dark", "--no-proxy=later"], { env });
  expect(host.rendered()["ConfigMap/proxy"].data).toEqual({
    HTTPProxy: "",
    HTTPSProxy: `${server.url}`,
    NoProxy: ".internal",
  });
});

test("a proxy given later replaces the remembered one, and its password is never shown", () => {
  const host = shopHost({ "release/proxy.yaml": configMapOf("proxy", "url: repl{{ HTTPSProxy | quote }}") });
  const said = [host.ok([...INSTALL, `--https-proxy=http://me:hunter2hunter2@${server.url.host}`])];
  host.write({ "release/proxy.yaml": configMapOf("proxy", "proxy: repl{{ HTTPSProxy | quote }}") });
  said.push(host.ok(["pull", `--https-proxy=${server.url}`]), host.ok(["diff"]), host.ok(["config", "get"]));
  expect(JSON.stringify(said)).not.toContain("hunter2");
  expect(JSON.parse(readTree(host.dataDir)["settings.json"]!).network).toEqual({ httpsProxy: `${server.url}` });
});

test("help shows the shared flags apart from a command's own", () => {
  const [own, shared] = shopHost().ok(["pull", "--help"]).stdout.split("Store, network and cluster flags");
  expect(own).toContain("--output");
  expect(own).not.toContain("--object-store");
  expect(shared).toContain("--object-store-endpoint");
});
