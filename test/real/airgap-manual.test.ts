import { afterAll, beforeAll, expect, setDefaultTimeout, test } from "bun:test";
import { execFileSync } from "node:child_process";
import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { sha256 } from "../../core/files.ts";
import { AGENT, Host, PROJECT, scratchFolder, writeTree } from "../support/agent.ts";
import { pushTestImage } from "../support/images.ts";
import { startRegistry } from "../support/registry.ts";
import { tool } from "../support/tools.ts";

setDefaultTimeout(240_000);

// Runs the commands of docs/air-gap.md as they are written, on a host that has systemd and only a loopback.
const MANUAL = readFileSync(join(PROJECT, "docs/air-gap.md"), "utf8");
const REGISTRY = "registry.site.example";
const blocks = [...MANUAL.matchAll(/^```sh\n(.*?)^```/gms)].map((match) => match[1]);
const stack = new AsyncDisposableStack();
const vendor = new Host();
const state = join(scratchFolder(), "host");
const root = join(state, "root");
let kubeconfig: string;
let enter: string[];

function run(...command: string[]) {
  return execFileSync(command[0], command.slice(1), { encoding: "utf8", stdio: "pipe", timeout: 200_000 }).trim();
}

const systemd = (action: string, ...args: string[]) => run(join(PROJECT, "scripts/systemd"), action, state, ...args);
const shell = (text: string) =>
  systemd("run", "PATH=/usr/local/bin:/usr/sbin:/usr/bin", "sh", "-ec", `cd /root\n${text}`);
const nextBlock = () => shell(blocks.shift());
const kubectl = (...args: string[]) =>
  run(...enter, tool("kubectl"), "--kubeconfig", kubeconfig, "--cache-dir", vendor.path("cache"), ...args);
const runningImage = () => kubectl("get", "deployment/web", "-n", "shop", "-o", "jsonpath={..image}");

async function until(holds: () => boolean) {
  for (const deadline = Date.now() + 180_000; !holds(); await Bun.sleep(1000)) {
    if (Date.now() > deadline) throw new Error(`Gave up waiting\n${shell("agent status; journalctl -n 40")}`);
  }
}

/** The service polls when it starts, and takes a file that has been still for two seconds. */
async function skipToNextPoll() {
  await Bun.sleep(2500);
  shell("systemctl restart longshore");
}

async function fillStick() {
  await using source = await startRegistry();
  vendor.ok(["release", "keygen", "--out", "vendor.key"]);
  for (const [seed, version] of ["1.0.0", "1.1.0", "1.2.0"].entries()) {
    await pushTestImage(source.host, `acme/web:${version}`, { layers: [{ size: 1000, seed }] });
    vendor.write({
      "shop/app.yaml": "apiVersion: kots.io/v1beta1\nkind: Application\nmetadata: {name: shop}\nspec: {title: Shop}\n",
      "shop/web.yaml": `apiVersion: apps/v1
kind: Deployment
metadata: {name: web}
spec:
  selector: {matchLabels: {name: web}}
  template:
    metadata: {labels: {name: web}}
    spec: {containers: [{name: web, image: "${source.host}/acme/web:${version}"}]}
`,
    });
    const out = `shop-${version}.airgap`;
    vendor.ok(["release", "bundle", "shop", "--version", version, "--out", out, "--key", "vendor.key", "--plain-http"]);
    cpSync(vendor.path(out), join(root, "media/usb", out));
  }
  cpSync(AGENT, join(root, "media/usb/agent-linux-x64"));
  const sums = `${"0".repeat(64)}  agent-linux-arm64\n${sha256(readFileSync(AGENT))}  agent-linux-x64\n`;
  writeTree(root, { "media/usb/SHA256SUMS": sums, "root/vendor.pub": readFileSync(vendor.path("vendor.key.pub")) });
}

function startSiteRegistry() {
  writeTree(root, {
    "etc/hosts": `127.0.0.1 localhost ${REGISTRY}\n`,
    "root/registry-password": "s3cret\n",
    "opt/htpasswd": `pusher:${Bun.password.hashSync("s3cret", { algorithm: "bcrypt", cost: 4 })}\n`,
    "opt/registry.yml": `version: 0.1
storage: {filesystem: {rootdirectory: /opt/registry}}
http: {addr: "127.0.0.1:443", tls: {certificate: /root/site-ca.pem, key: /opt/tls.key}}
auth: {htpasswd: {realm: site, path: /opt/htpasswd}}
`,
  });
  const request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=test".split(" ");
  const files = ["-out", join(root, "root/site-ca.pem"), "-keyout", join(root, "opt/tls.key")];
  run("openssl", ...request, "-addext", `subjectAltName=DNS:${REGISTRY}`, ...files);
  shell("chmod 600 /root/*; systemd-run --unit registry docker-registry serve /opt/registry.yml");
}

function startSiteCluster() {
  const [script, name] = [join(PROJECT, "scripts/cluster"), `air-gap-${process.pid}`];
  // Fetched now, since nothing can be from inside.
  run(join(PROJECT, "scripts/tool"), "kube-apiserver");
  stack.defer(() => void run(script, "down", name));
  kubeconfig = run(...enter, script, "up", name);
  cpSync(kubeconfig, join(root, "root/kubeconfig"));
  const player = [process.execPath, join(PROJECT, "test/support/kubelet.ts"), kubeconfig, "shop", "() => undefined"];
  const kubelet = Bun.spawn([...enter, ...player], { stdio: ["ignore", "inherit", "inherit"], ipc() {} });
  stack.defer(() => kubelet.kill("SIGKILL"));
}

beforeAll(async () => {
  systemd("up", `${process.pid}`);
  stack.defer(() => void systemd("down"));
  const cgroup = readFileSync(join(state, "cgroup"), "utf8").trim();
  const [init] = readFileSync(join(cgroup, "init.scope/cgroup.procs"), "utf8").split("\n");
  enter = ["nsenter", `--net=/proc/${init}/ns/net`];
  shell("mount -t tmpfs -o mode=755 tmpfs /usr/local/bin");
  startSiteRegistry();
  await fillStick();
  startSiteCluster();
  await until(() => shell("journalctl -u registry").includes("listening on"));
});

afterAll(() => stack.disposeAsync());

test("the manual leads from the stick to a deployed app and a running service", async () => {
  expect(nextBlock()).toContain("agent-linux-x64: OK");
  expect(nextBlock()).toContain("1.0.0");
  expect(nextBlock()).toContain("shop");
  expect(runningImage()).toBe(`${REGISTRY}/shop/web:1.0.0`);
  await until(() => JSON.parse(shell("agent status shop -o json")).state === "ready");
  expect(nextBlock()).toMatch(/^active$/m);
});

test("the manual's upgrade is deployed unattended, and its status reaches the vendor", async () => {
  nextBlock();
  await skipToNextPoll();
  await until(() => /1\.1\.0.*deployed/.test(shell("agent versions shop")));
  expect(runningImage()).toBe(`${REGISTRY}/shop/web:1.1.0`);
  const shown = nextBlock();
  expect(shown).toContain("version.deployed app=shop version=1.1.0");
  nextBlock();
  expect(vendor.ok(["fleet", join(root, "media/usb/status.json")]).stdout).toContain("1.1.0");
  expect(blocks).toEqual([]);
});

test("an altered bundle is named in the journal and the status, and a good copy can be pulled at once", async () => {
  const altered = readFileSync(vendor.path("shop-1.2.0.airgap"));
  altered[altered.indexOf("file-2") + 600] ^= 1;
  writeTree(root, { "opt/shop-1.2.0.airgap": altered });
  shell("install -m 644 /opt/shop-1.2.0.airgap /srv/longshore/shop/");
  await skipToNextPoll();
  await until(() => shell("journalctl -u longshore").includes("shop-1.2.0.airgap"));
  expect(shell("agent status shop")).toContain("shop-1.2.0.airgap");
  expect(shell("agent versions shop")).not.toContain("1.2.0");

  shell("agent pull shop --airgap-bundle /media/usb/shop-1.2.0.airgap");
  expect(shell("agent versions shop")).toContain("1.2.0");
  expect(shell("find /var/lib/longshore ! -user longshore")).toBe("");
});
