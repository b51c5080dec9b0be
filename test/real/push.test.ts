import { afterAll, beforeAll, describe, expect, setDefaultTimeout, test } from "bun:test";
import { existsSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { checkBase, pushImages } from "../../agent/airgap/push.ts";
import { openOwnBundle } from "../../agent/airgap/read.ts";
import { Network } from "../../agent/net/network.ts";
import { sha256 } from "../../core/files.ts";
import { Host, scratchFolder } from "../support/agent.ts";
import { startFaultProxy } from "../support/fault-proxy.ts";
import { describeLayer, pushTestImage } from "../support/images.ts";
import { startRegistry, USER } from "../support/registry.ts";

setDefaultTimeout(120_000);

const layer = (seed: number) => ({ size: 600_000 + seed, seed });
const IMAGES = {
  "shop/web:1": { layers: [layer(1), layer(2)], platforms: ["linux/amd64", "linux/arm64"] },
  "shop/db:1": { layers: [layer(1), layer(3)] },
  "shop/web:2": { layers: [layer(1), layer(4)] },
  "shop/jobs:2": { layers: [layer(2), layer(3)] },
  "shop/deep:1": { layers: [10, 11, 12, 13, 14, 15, 16, 17].map(layer) },
};
/** Three layers, and three configs. */
const FIRST_BLOBS = 6;

let vendor: Awaited<ReturnType<typeof startRegistry>>;
const digests: Record<string, string> = {};
const files: Record<string, string> = {};

function build(version: string, images: string[], ...flags: string[]) {
  const containers = images.map((image, index) => ({ name: `c${index}`, image: `${vendor.host}/${image}` }));
  const host = new Host({
    "shop/Chart.yaml": `apiVersion: v2\nname: shop\nversion: ${version}\n`,
    "shop/templates/pod.yaml": JSON.stringify({
      apiVersion: "v1",
      kind: "Pod",
      metadata: { name: "shop" },
      spec: { containers },
    }),
  });
  host.ok(["release", "bundle", "shop", "--version", version, "--out", "shop.airgap", "--plain-http", ...flags]);
  return host.path("shop.airgap");
}

beforeAll(async () => {
  vendor = await startRegistry();
  for (const [name, image] of Object.entries(IMAGES)) digests[name] = await pushTestImage(vendor.host, name, image);
  files.first = build("1.0.0", ["shop/web:1", "shop/db:1"]);
  files.delta = build("2.0.0", ["shop/web:2", "shop/db:1", "shop/jobs:2"], "--since", files.first);
  files.renamed = build("2.0.0", ["shop/jobs:2"], "--since", files.first);
  files.pinned = build("1.0.0", [`shop/web@${digests["shop/web:1"]}`]);
  files.deep = build("1.0.0", ["shop/deep:1"]);
});
afterAll(() => vendor?.[Symbol.asyncDispose]());

interface Target {
  host: string;
  caFile?: string;
}

async function attempt<T>(
  work: (...args: Parameters<typeof pushImages>) => Promise<T>,
  file: string,
  to: Target,
  more: any = {},
) {
  const bundle = await openOwnBundle(file, { trustKeys: [] });
  const { progress = () => {}, trusted = true, ...login } = more;
  const network = new Network({ ca: trusted && to.caFile ? readFileSync(to.caFile, "utf8") : undefined });
  const context = { network, now: () => new Date(), report: { warn() {}, progress }, plainHttp: !to.caFile };
  try {
    return await work(bundle, { host: to.host, namespace: "site", ...login }, context);
  } finally {
    bundle.close();
  }
}

const push = (file: string, to: Target, more?: object) => attempt(pushImages, file, to, more);
const failureOf = (work: Promise<unknown>) => work.then(() => "It succeeded", String);

/** Pulls every platform with skopeo, which checks each blob, and expects the vendor's digest. */
async function expectPullable({ host }: Target, name: string, { flags = [], reference = name.slice(5) } = {}) {
  const folder = scratchFolder();
  const source = `docker://${host}/site/${reference}`;
  await Bun.$`skopeo copy --all --preserve-digests --src-tls-verify=false ${flags} ${source} dir:${folder}`.quiet();
  expect(`sha256:${sha256(readFileSync(join(folder, "manifest.json")))}`).toBe(digests[name]);
}

async function watch(site: Target, choose: Parameters<typeof startFaultProxy>[1] = () => "pass") {
  const proxy = await startFaultProxy(`http://${site.host}`, choose);
  return {
    host: new URL(proxy.url).host,
    requests: proxy.requests,
    writes: () => proxy.requests.filter(({ method }) => method !== "GET" && method !== "HEAD"),
    uploads: () => proxy.requests.flatMap((request) => uploadOf(request) ?? []),
    [Symbol.dispose]: proxy.stop,
  };
}

function uploadOf({ method, path }: { method: string; path: string }) {
  return method === "PUT" ? /[?&]digest=([^&]+)/.exec(path)?.[1] : undefined;
}

const hasTags = (site: { storage: string }) =>
  existsSync(site.storage) && [...new Bun.Glob("repositories/**/tags/**").scanSync(site.storage)].length > 0;

test("images keep their digests, a shared layer is sent once, and tags come last", async () => {
  await using site = await startRegistry();
  using proxy = await watch(site);
  const lines: string[] = [];
  const result = await push(files.first, proxy, { progress: (line: string) => lines.push(line) });

  await expectPullable(site, "shop/web:1");
  await expectPullable(site, "shop/db:1");
  expect(result).toMatchObject({ sent: FIRST_BLOBS, skipped: 0 });
  expect(result.bytes).toBe(proxy.uploads().reduce((sum, digest) => sum + Bun.file(site.blobFile(digest)).size, 0));
  expect(proxy.uploads()).toHaveLength(FIRST_BLOBS);
  const last = proxy
    .writes()
    .map(({ path }) => path)
    .slice(-2);
  expect(last.sort()).toEqual(["/v2/site/db/manifests/1", "/v2/site/web/manifests/1"]);
  expect(lines).toContain(`Pushing images to ${proxy.host}: 1.8 MB of 1.8 MB`);

  proxy.requests.length = 0;
  expect(await push(files.first, proxy)).toEqual({ sent: 0, skipped: FIRST_BLOBS, bytes: 0 });
  expect(proxy.writes()).toEqual([]);
});

test("an image named by its digest gets no tag", async () => {
  await using site = await startRegistry();
  await push(files.pinned, site);
  await expectPullable(site, "shop/web:1", { reference: `web@${digests["shop/web:1"]}` });
  expect(hasTags(site)).toBe(false);
});

describe("a delta", () => {
  test("takes the layers that it leaves out from other repositories", async () => {
    await using site = await startRegistry();
    await push(files.first, site);
    using proxy = await watch(site);
    await attempt(checkBase, files.delta, proxy);
    expect(proxy.writes()).toEqual([]);

    // One layer and two configs are new.
    expect(await push(files.delta, proxy)).toMatchObject({ sent: 3 });
    expect(proxy.uploads()).toHaveLength(3);
    await expectPullable(site, "shop/web:2");
    await expectPullable(site, "shop/jobs:2");
  });

  test("finds layers in a repository that only its base used", async () => {
    await using site = await startRegistry();
    await push(files.first, site);
    expect(await push(files.renamed, site)).toMatchObject({ sent: 1, skipped: 2 });
    await expectPullable(site, "shop/jobs:2");
  });

  test("copies those layers if the registry does not mount", async () => {
    await using site = await startRegistry();
    await push(files.first, site);
    await using front = Bun.serve({
      hostname: "127.0.0.1",
      port: 0,
      async fetch(request) {
        const url = new URL(request.url);
        if (url.searchParams.has("mount")) url.search = "";
        url.host = site.host;
        return fetch(url.href, {
          method: request.method,
          headers: request.headers,
          body: request.body && (await request.bytes()),
        });
      },
    });
    expect(await push(files.delta, { host: front.url.host })).toMatchObject({ sent: 5 });
    await expectPullable(site, "shop/jobs:2");
  });

  test.each([checkBase, pushImages])("is refused before any change without its base: %p", async (work) => {
    await using site = await startRegistry();
    await push(files.pinned, site);
    using proxy = await watch(site);
    const failure = await failureOf(attempt<unknown>(work, files.delta, proxy));
    expect(failure).toContain(`delta on version 1.0.0, and ${proxy.host} lacks layers`);
    expect(failure).toContain("shop/db:1: 2 of its 3 blobs");
    expect(failure).toContain("shop/jobs:2: 1 of its 3 blobs");
    expect(failure).not.toContain("shop/web");
    expect(proxy.writes()).toEqual([]);
  });
});

describe.each(["basic", "token"] as const)("with TLS and a %s login", (auth) => {
  test("a bundle and its delta are pushed", async () => {
    await using site = await startRegistry({ auth, tls: true });
    expect(await push(files.first, site, USER)).toMatchObject({ sent: FIRST_BLOBS });
    expect(await push(files.delta, site, USER)).toMatchObject({ sent: 3 });
    await expectPullable(site, "shop/jobs:2", { flags: ["--src-creds", `${USER.username}:${USER.password}`] });
  });

  test("a wrong password, none, and an unknown authority are each refused", async () => {
    await using site = await startRegistry({ auth, tls: true });
    const wrong = await failureOf(push(files.first, site, { ...USER, password: "guess" }));
    expect(wrong).toContain("The registry refused the login");
    expect(wrong).not.toContain("guess");
    expect(await failureOf(push(files.first, site))).toContain("The registry refused the login");
    expect(await failureOf(push(files.first, site, { ...USER, trusted: false }))).toContain("--ca-file");
    expect(existsSync(site.storage)).toBe(false);
  });
});

test.each(["503", "429", "reset", "lose-response"] as const)("each write outlasts a %s", async (fault) => {
  await using site = await startRegistry();
  const seen = new Set<string>();
  using proxy = await watch(site, (request) => {
    const key = uploadOf(request) ?? `${request.method} ${request.path}`;
    if (request.method === "HEAD" || seen.has(key)) return "pass";
    seen.add(key);
    return fault;
  });
  expect(await push(files.first, proxy)).toMatchObject({ sent: FIRST_BLOBS });
  expect(proxy.uploads()).toHaveLength(fault === "lose-response" ? FIRST_BLOBS : 2 * FIRST_BLOBS);
  await expectPullable(site, "shop/web:1");
});

test("a read-only registry is named as the cause", async () => {
  await using site = await startRegistry({ readOnly: true });
  expect(await failureOf(push(files.first, site))).toMatch(/Cannot push to .*405.*\n {2}The registry is read-only/);
});

test("a full registry is named as the cause, and the push goes on once there is room", async () => {
  await using site = await startRegistry();
  using proxy = await watch(site, (request) => {
    if (uploadOf(request) !== describeLayer(layer(3)).digest) return "pass";
    // The registry then meets a real "no space left on device".
    const data = join(site.storage, "repositories/site/db/_uploads", /uploads\/([\w-]+)/.exec(request.path)[1], "data");
    rmSync(data);
    symlinkSync("/dev/full", data);
    return "pass";
  });
  expect(await failureOf(push(files.first, proxy))).toContain("The registry is out of space");
  expect(hasTags(site)).toBe(false);
  await push(files.first, site);
  await expectPullable(site, "shop/db:1");
});

test("an altered blob is named, and neither it nor a tag is stored", async () => {
  await using site = await startRegistry();
  const { digest } = describeLayer(layer(3));
  const bytes = readFileSync(files.first);
  bytes[bytes.indexOf("file-3\0") + 300_000] ^= 1;
  const file = join(scratchFolder(), "altered.airgap");
  writeFileSync(file, bytes);
  const failure = await failureOf(push(file, site));
  expect(failure).toContain(`blobs/${digest.replace(":", "/")} does not match its digest`);
  expect(failure).toContain("altered");
  expect(existsSync(site.blobFile(digest))).toBe(false);
  expect(hasTags(site)).toBe(false);
});

test("a push killed halfway resumes without sending finished blobs again", async () => {
  await using site = await startRegistry();
  const halfway = Promise.withResolvers<void>();
  let [uploads, killed] = [0, false];
  using proxy = await watch(site, (request) => {
    if (killed || !uploadOf(request) || ++uploads <= 4) return "pass";
    // Four go at once, so by the eighth the first four have been answered.
    if (uploads === 8) halfway.resolve();
    return "stall";
  });
  const host = new Host();
  const install = ["install", files.deep, "--registry", `${proxy.host}/site`, "--registry-plain-http"];
  const first = host.spawn(install);
  await Promise.race([halfway.promise, first.done]);
  expect(first.output).toMatchObject({ code: null });
  first.child.kill("SIGKILL");
  await first.done;
  killed = true;
  const finished = proxy.uploads().filter((digest) => existsSync(site.blobFile(digest)));
  expect(finished).toHaveLength(4);
  expect(hasTags(site)).toBe(false);

  proxy.requests.length = 0;
  expect(await host.spawn(install).done).toMatchObject({ code: 0 });
  expect(proxy.uploads()).toHaveLength(5);
  expect(proxy.uploads().filter((digest) => finished.includes(digest))).toEqual([]);
  expect(host.versions()).toHaveLength(1);
  await expectPullable(site, "shop/deep:1");
});
