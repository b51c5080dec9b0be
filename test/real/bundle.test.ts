import { afterAll, beforeAll, expect, setDefaultTimeout, test } from "bun:test";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { sha256 } from "../../core/files.ts";
import { Host, readTree, scratchFolder } from "../support/agent.ts";
import { describeLayer, pushTestImage } from "../support/images.ts";
import { startRegistry, USER } from "../support/registry.ts";

setDefaultTimeout(120_000);

const BASE = { size: 2_000_000, seed: 1 };
const own = (seed: number) => ({ size: 200_000, seed });
const digests: Record<string, string> = {};
let registry: Awaited<ReturnType<typeof startRegistry>>;

function release(images: string[], host = registry.host) {
  const containers = images.map((image, at) => ({ name: `c${at}`, image: `${host}/${image}` }));
  return {
    "shop/pod.yaml": JSON.stringify({ apiVersion: "v1", kind: "Pod", metadata: { name: "a" }, spec: { containers } }),
  };
}

const argsFor = (version: string) => ["release", "bundle", "shop", "--version", version, "--out", `${version}.airgap`];
const attempt = (vendor: Host, ...flags: string[]) =>
  vendor.spawn([...argsFor("1.0.0"), "--plain-http", ...flags]).done;

/** Makes a bundle, and unpacks it with tar. */
function bundle(vendor: Host, version: string, ...flags: string[]) {
  const { stdout, stderr } = vendor.ok([...argsFor(version), "--plain-http", "-o", "json", ...flags]);
  const folder = scratchFolder();
  const names = Bun.spawnSync(["tar", "-xvf", vendor.path(`${version}.airgap`), "-C", folder]).stdout.toString();
  const blobs = names.match(/(?<=^blobs\/sha256\/).*/gm)?.map((hash) => `sha256:${hash}`) ?? [];
  for (const [hash, content] of Object.entries(readTree(`${folder}/blobs/sha256`, "latin1"))) {
    expect(sha256(Buffer.from(content, "latin1"))).toBe(hash);
  }
  const json = (digest: string) => JSON.parse(readFileSync(`${folder}/blobs/${digest.replace(":", "/")}`, "utf8"));
  return { ...JSON.parse(stdout), stderr, blobs, json };
}

beforeAll(async () => {
  registry = await startRegistry();
  const platforms = ["linux/amd64", "linux/arm64/v8"];
  digests.web = await pushTestImage(registry.host, "acme/web:1", { layers: [BASE, own(2)], platforms });
  digests.worker = await pushTestImage(registry.host, "acme/worker:1", { layers: [BASE, own(3)] });
  await pushTestImage(registry.host, "acme/web:2", { layers: [BASE, own(4)], platforms });
});

afterAll(() => registry[Symbol.asyncDispose]());

test("a bundle has every platform and each blob once, and is the same when made again", () => {
  const vendor = new Host(release(["acme/web:1", "acme/worker:1"]));
  vendor.ok(["release", "keygen", "--out", "key"]);
  const { images, blobs, signedBy } = bundle(vendor, "1.0.0", "--key", "key");
  expect(images.map(({ digest }) => digest)).toEqual([digests.web, digests.worker]);
  expect(signedBy).toHaveLength(1);
  // An index, three manifests, three configs and three layers.
  expect([blobs.length, new Set(blobs).size]).toEqual([10, 10]);
  const hash = () => sha256(readFileSync(vendor.path("1.0.0.airgap")));
  const first = hash();
  bundle(vendor, "1.0.0", "--key", "key");
  expect(hash()).toBe(first);
});

test("--platform takes one build, but keeps an index that is pinned", async () => {
  const vendor = new Host(release(["acme/web:1"]));
  const { images, blobs, json } = bundle(vendor, "1.0.0", "--platform", "linux/arm64");
  expect(json(json(images[0].digest).config.digest).architecture).toBe("arm64");
  expect(blobs).toHaveLength(4);
  expect((await attempt(vendor, "--platform", "linux/s390x")).stderr).toContain("only linux/amd64, linux/arm64/v8");

  vendor.write(release([`acme/web@${digests.web}`, "acme/worker:1"]));
  const pinned = bundle(vendor, "1.0.0", "--platform", "linux/arm64");
  expect(pinned.images[0].digest).toBe(digests.web);
  expect(pinned.stderr).toContain("keeps all its platforms");
  expect(pinned.stderr).toContain("worker:1 is built only for linux/amd64");
});

test("a delta holds only new layers, names its base and inherits required releases, also from a delta", async () => {
  const vendor = new Host(release(["acme/web:1"]));
  const full = bundle(vendor, "1.0.0", "--required", "--requires", "0.9.0,0.5.0");
  vendor.write(release(["acme/web:2"]));
  const delta = bundle(vendor, "1.1.0", "--since", "1.0.0.airgap");
  expect(delta).toMatchObject({
    base: { version: "1.0.0", digest: full.digest },
    requires: ["0.5.0", "0.9.0", "1.0.0"],
  });
  expect(delta.blobs).toContain(describeLayer(own(4)).digest);
  expect(delta.size).toBeLessThan(230_000);
  const next = bundle(vendor, "1.2.0", "--since", "1.1.0.airgap");
  expect(next.size).toBeLessThan(20_000);
  expect(next.requires).toEqual(delta.requires);
  expect((await attempt(vendor, "--since", "1.1.0.airgap", "--name", "other")).stderr).toContain('for the app "shop"');
});

test("--channel gives the required releases, and refuses other content", async () => {
  const vendor = new Host(release(["acme/worker:1"]));
  const publish = (...flags) => vendor.ok(["release", "publish", "shop", "--channel", "stable", "--version", ...flags]);
  publish("0.8.0", "--required");
  publish("0.9.0");
  publish("1.0.0", "--required");
  expect(bundle(vendor, "1.0.0", "--channel", "stable")).toMatchObject({ required: true, requires: ["0.8.0"] });
  vendor.write(release(["acme/web:1"]));
  expect((await attempt(vendor, "--channel", "stable")).stderr).toContain("published with other content");
});

test.each(["basic", "token"] as const)("a registry with %s logins takes the Docker config's", async (auth) => {
  await using locked = await startRegistry({ auth, tls: true });
  const login = `${USER.username}:${USER.password}`;
  const vendor = new Host({ ...release(["acme/worker:1"], locked.host), "certs/ca.crt": readFileSync(locked.caFile) });
  const flags = ["--src-tls-verify=false", "--dest-cert-dir", vendor.path("certs"), "--dest-creds", login];
  const places = [registry, locked].map(({ host }) => `docker://${host}/acme/worker:1`);
  expect(await Bun.spawn(["skopeo", "--insecure-policy", "copy", "-q", ...flags, ...places]).exited).toBe(0);
  const run = (...more: string[]) => vendor.spawn([...argsFor("1.0.0"), "-o", "json", ...more]).done;
  expect((await run()).stderr).toContain("certificate");
  expect((await run("--ca-file", "certs/ca.crt")).stderr).toContain("credentials");
  const auths = { [locked.host]: { auth: Buffer.from(login).toBase64() } };
  vendor.write({ "home/.docker/config.json": JSON.stringify({ auths }) });
  expect(JSON.parse((await run("--ca-file", "certs/ca.crt")).stdout).images[0].digest).toBe(digests.worker);
});

test("every missing image is named, a damaged layer is refused, and no file is left", async () => {
  const vendor = new Host(release(["acme/gone:1", "acme/web:1", "acme/web:9"]));
  const missing = await attempt(vendor);
  expect(missing.code).toBe(1);
  expect(missing.stderr.match(/acme\S+(?= cannot be bundled)/g)).toEqual(["acme/gone:1", "acme/web:9"]);

  await pushTestImage(registry.host, "acme/rotten:1", { layers: [own(5)] });
  const file = registry.blobFile(describeLayer(own(5)).digest);
  writeFileSync(file, readFileSync(file).fill(0, 1000, 1100));
  vendor.write(release(["acme/rotten:1"]));
  expect(await attempt(vendor)).toMatchObject({ code: 1, stderr: expect.stringMatching(/acme\/rotten.*digest/s) });
  expect(readdirSync(vendor.folder)).toEqual(["shop"]);
});

test.each([
  [["--out", "shop/a.airgap"], "inside the release"],
  [["--out", "a.airgap", "--key", "shop/key"], "inside the release"],
  [["--out", "a.airgap", "--since", "a.airgap"], "would replace"],
  [["--out", "a.airgap", "--platform", "arm64"], "--platform takes"],
  [["--out", "a.airgap", "--network-timeout", "soon"], "--network-timeout takes"],
  [["--out", "a.airgap", "--requires", "2.0.0"], "does not come before"],
])("%j is refused", (flags, cause) => {
  const { code, stderr } = new Host(release([])).run(["release", "bundle", "shop", "--version", "1.0.0", ...flags]);
  expect(code).not.toBe(0);
  expect(stderr).toContain(cause);
});
