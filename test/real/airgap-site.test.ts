import { afterAll, beforeAll, expect, setDefaultTimeout, test } from "bun:test";
import { appendFileSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { sha256 } from "../../core/files.ts";
import { AGENT, Host, objectsIn, readTree, scratchFolder } from "../support/agent.ts";
import { pushTestImage } from "../support/images.ts";
import { startRegistry, USER } from "../support/registry.ts";
import { until } from "../support/service.ts";

setDefaultTimeout(180_000);

// The tests follow one site's life, in order.
const MB = 1_000_000;
const BASE_LAYER = { size: 4 * MB, seed: 1 };
const stack = new AsyncDisposableStack();
const vendor = new Host();
const site = new Host({ password: USER.password, "drop/.keep": "" });
const digests: Record<string, string> = {};
let source: Awaited<ReturnType<typeof startRegistry>>;
let registry: typeof source;
let network: Awaited<ReturnType<typeof closedNetwork>>;

/** A network namespace with only a loopback. `enter` goes before a command that is to run in it. */
async function closedNetwork() {
  const holder = Bun.spawn(["unshare", "--net", "sh", "-ec", "ip link set lo up; echo up; read _"], {
    stdin: "pipe",
    stderr: "pipe",
  });
  if ((await holder.stdout.getReader().read()).done) {
    throw new Error(`A network namespace needs root, unshare and ip\n${await holder.stderr.text()}`);
  }
  stack.defer(async () => void (await holder.stdin.end()));
  const read = (name: string) => readFileSync(`/proc/${holder.pid}/net/${name}`, "utf8");
  return {
    enter: [Bun.which("nsenter"), `--net=/proc/${holder.pid}/ns/net`],
    devices: () => read("dev").match(/\w+(?=:)/g),
    /** The kernel's count of packets that had nowhere to go. */
    strays() {
      const counter = (protocol: string, name: string) => {
        const [names, values] = read("snmp")
          .match(new RegExp(`^${protocol}:.*`, "gm"))
          .map((line) => line.split(" "));
        return Number(values[names.indexOf(name)]);
      };
      return {
        noRoute: counter("Ip", "OutNoRoutes"),
        refused: counter("Tcp", "AttemptFails"),
        udp: counter("Udp", "OutDatagrams"),
      };
    },
  };
}

function spawnAtSite(command: string[]) {
  const env = { PATH: "", HOME: site.path("home"), AGENT_DATA_DIR: site.dataDir };
  return Bun.spawn([...network.enter, ...command], { cwd: site.folder, env, stderr: "pipe", timeout: 170_000 });
}

async function atSite(...command: string[]) {
  const child = spawnAtSite(command);
  const [code, stdout, stderr] = await Promise.all([child.exited, child.stdout.text(), child.stderr.text()]);
  if (code !== 0) throw new Error(`${command.join(" ")} exited ${code}\n${stderr}`);
  return stdout;
}

const versions = async () => JSON.parse(await atSite(AGENT, "versions", "-o", "json")).map(({ version }) => version);

function deployment(name: string, image: string) {
  const template = { metadata: { labels: { name } }, spec: { containers: [{ name, image }] } };
  const spec = { selector: { matchLabels: { name } }, template };
  return JSON.stringify({ apiVersion: "apps/v1", kind: "Deployment", metadata: { name }, spec });
}

async function makeBundle(version: string, seed: number, ...flags: string[]) {
  const platforms = ["linux/amd64", "linux/arm64"];
  digests.web = await pushTestImage(source.host, `acme/web:${version}`, {
    layers: [BASE_LAYER, { size: MB / 2, seed }],
    platforms,
  });
  vendor.write({
    "chart/cache/Chart.yaml": "apiVersion: v2\nname: cache\nversion: 1.0.0\n",
    "chart/cache/values.yaml": `image: ${source.host}/charts/cache:7\n`,
    "chart/cache/templates/cache.yaml": deployment("cache", "{{ .Values.image }}"),
    "shop/app.yaml": "apiVersion: kots.io/v1beta1\nkind: Application\nmetadata: {name: shop}\nspec: {title: Shop}\n",
    "shop/cache.yaml": `apiVersion: kots.io/v1beta2
kind: HelmChart
metadata: {name: cache}
spec: {chart: {name: cache, chartVersion: 1.0.0}}
`,
    "shop/web.yaml": deployment("web", `${source.host}/acme/web:${version}`),
    "shop/worker.yaml": deployment("worker", `${source.host}/acme/worker@${digests.worker}`),
  });
  expect(
    Bun.spawnSync(["tar", "-czf", "shop/cache-1.0.0.tgz", "-C", "chart", "cache"], { cwd: vendor.folder }).exitCode,
  ).toBe(0);
  const out = `shop-${version}.airgap`;
  vendor.ok([
    "release",
    "bundle",
    "shop",
    "--version",
    version,
    "--out",
    out,
    "--key",
    "vendor.key",
    "--plain-http",
    ...flags,
  ]);
  return readFileSync(vendor.path(out));
}

/** Skopeo, with the login from each pod's pull secret, copies its image whole and checks every blob. */
async function expectPullable(version: string) {
  const dest = join(scratchFolder(), "version");
  await atSite(AGENT, "download", "--dest", dest);
  const files = Object.entries(readTree(join(dest, "rendered"))).filter(([path]) => path.endsWith(".yaml"));
  const objects = objectsIn(...files.map(([, text]) => text));
  const expected = { web: `web:${version}`, worker: `worker@${digests.worker}`, cache: "cache:7" };
  for (const [name, image] of Object.entries(expected)) {
    const { containers, imagePullSecrets } = objects[`Deployment/${name}`].spec.template.spec;
    expect(containers[0].image).toBe(`${registry.host}/apps/${image}`);
    const login = objects[`Secret/${imagePullSecrets[0].name}`].data[".dockerconfigjson"];
    site.write({ "auth.json": Buffer.from(login, "base64") });
    const copy = scratchFolder();
    const flags = ["--all", "--preserve-digests", "--authfile", "auth.json", "--src-cert-dir", "certs"];
    await atSite(
      Bun.which("skopeo"),
      "--insecure-policy",
      "copy",
      ...flags,
      `docker://${containers[0].image}`,
      `dir:${copy}`,
    );
    expect(`sha256:${sha256(readFileSync(join(copy, "manifest.json")))}`).toBe(digests[name]);
  }
}

beforeAll(async () => {
  if (!Bun.which("skopeo")) throw new Error("skopeo is missing. Run: apt-get install --no-install-recommends skopeo");
  network = await closedNetwork();
  source = stack.use(await startRegistry());
  registry = stack.use(await startRegistry({ auth: "basic", tls: true, through: network.enter }));
  digests.worker = await pushTestImage(source.host, "acme/worker:1", { layers: [BASE_LAYER, { size: 1000, seed: 2 }] });
  digests.cache = await pushTestImage(source.host, "charts/cache:7", { layers: [{ size: MB, seed: 3 }] });
  vendor.ok(["release", "keygen", "--out", "vendor.key"]);
  site.write({
    "vendor.pub": readFileSync(vendor.path("vendor.key.pub")),
    "certs/ca.crt": readFileSync(registry.caFile),
  });
});

afterAll(() => stack.disposeAsync());

test("a signed bundle installs with only a loopback and no PATH, and its images keep their digests", async () => {
  expect(network.devices()).toEqual(["lo"]);
  site.write({ "usb/shop-1.0.0.airgap": await makeBundle("1.0.0", 10) });
  const login = ["--registry-username", USER.username, "--registry-password-file", "password"];
  const flags = ["--registry", `${registry.host}/apps`, ...login, "--ca-file", "certs/ca.crt"];
  await atSite(AGENT, "install", "usb/shop-1.0.0.airgap", "--trust-key", "vendor.pub", ...flags);
  site.write({ "usb/shop-1.0.0.airgap": null, password: null });
  expect(await versions()).toEqual(["1.0.0"]);
  await expectPullable("1.0.0");
});

test("the service takes a delta from the drop folder, once it is all there", async () => {
  const delta = await makeBundle("1.1.0", 11, "--since", "shop-1.0.0.airgap");
  expect(delta.length).toBeLessThan(MB);
  await atSite(AGENT, "upstream", "set", "--drop-folder", site.path("drop"));
  site.write({ "drop/shop-1.1.0.airgap": delta.subarray(0, delta.length >> 1) });

  const service = spawnAtSite([AGENT, "run", "--interval", "100ms", "--listen", "127.0.0.1:0", "--log-format", "json"]);
  stack.defer(() => service.kill());
  let log = "";
  const logged = (async () => {
    for await (const text of service.stderr.pipeThrough(new TextDecoderStream())) log += text;
  })();
  const lastCheck = async () => JSON.parse(await atSite(AGENT, "status", "-o", "json")).lastCheck;
  const before = await lastCheck();
  await until(
    async () => (await lastCheck())?.at !== before?.at,
    () => log,
  );
  expect((await lastCheck()).error).toBeUndefined();
  expect(await versions()).toEqual(["1.0.0"]);

  appendFileSync(site.path("drop/shop-1.1.0.airgap"), delta.subarray(delta.length >> 1));
  await until(
    async () => (await versions()).includes("1.1.0"),
    () => log,
  );
  await expectPullable("1.1.0");
  service.kill("SIGTERM");
  expect(await service.exited).toBe(0);
  await logged;
  expect(log).not.toContain('"level":"error"');
});

test("the vendor reads the site's status from a file", async () => {
  await atSite(AGENT, "status", "--export", "usb/status.json");
  const [node] = JSON.parse(vendor.ok(["fleet", site.path("usb/status.json"), "-o", "json"]).stdout);
  expect(node.apps).toMatchObject([{ app: "shop", latest: { version: "1.1.0" } }]);
  expect(node.queued.length).toBeGreaterThan(0);
});

test("nothing tried to reach outside, and no image was left in the data folder", () => {
  expect(network.strays()).toEqual({ noRoute: 0, refused: 0, udp: 0 });
  const sizes = Object.keys(readTree(site.dataDir)).map((path) => statSync(join(site.dataDir, path)).size);
  expect(sizes.reduce((sum, size) => sum + size)).toBeLessThan(MB / 4);
});
