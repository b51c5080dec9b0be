import { afterAll, beforeAll, expect, setDefaultTimeout, test } from "bun:test";
import { cpSync, existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { credentialName } from "../../agent/host/credentials.ts";
import { AGENT, PROJECT, readTree, scratchFolder, writeTree } from "../support/agent.ts";

setDefaultTimeout(180_000);

// The tests follow one host's life, in order. Its paths are the awkward kind.
const BINARY = "/root/my tools 100%/agent";
const DATA = "/var/lib/long %h $shore";
const KEY = "/root/my %n key.txt";
const CHANNEL = "/home/ops/the channel";
const UNIT = "/etc/systemd/system/longshore.service";
const PROXY = "http://ops:hunter2@127.0.0.1:3128";

const state = join(scratchFolder(), "host");
const root = join(state, "root");

function script(action: string, ...args: string[]) {
  const { exitCode, stdout, stderr } = Bun.spawnSync([join(PROJECT, "scripts/systemd"), action, state, ...args], {
    timeout: 170_000,
  });
  return { code: exitCode, stdout: stdout.toString().trim(), stderr: stderr.toString() };
}

function succeeded(result: ReturnType<typeof script>) {
  if (result.code !== 0) throw new Error(`Exited ${result.code}\n${result.stdout}\n${result.stderr}`);
  return result;
}

const inside = (...command: string[]) => succeeded(script("run", ...command)).stdout;
const tryAgent = (...args: string[]) => script("run", `AGENT_DATA_DIR=${DATA}`, BINARY, ...args);
const agent = (...args: string[]) => succeeded(tryAgent(...args));
const property = (name: string) => inside("systemctl", "show", "longshore", "--value", "-p", name);
const journal = () => inside("journalctl", "-u", "longshore", "-o", "cat");
const versions = () => JSON.parse(agent("versions", "-o", "json").stdout).map(({ version }) => version);
const notOwnedBy = (user: string) => inside("find", DATA, "!", "-user", user, "-o", "!", "-group", user);

function publish(version: string, release = "1.1.0") {
  agent("release", "publish", `/srv/${release}`, "--channel", CHANNEL, "--version", version);
}

async function until(what: string, holds: () => boolean) {
  for (const deadline = Date.now() + 90_000; !holds(); await Bun.sleep(200)) {
    if (Date.now() > deadline) throw new Error(`Gave up waiting for ${what}\n${journal()}`);
  }
}

async function expectStored(version: string) {
  await until(`version ${version}`, () => versions().includes(version));
}

async function expectRestartAfter(signal: string) {
  const pid = property("MainPID");
  inside("systemctl", "kill", "--kill-who=main", `--signal=${signal}`, "longshore");
  await until("a restart", () => ![pid, "0"].includes(property("MainPID")) && property("SubState") === "running");
}

beforeAll(() => {
  succeeded(script("up", `${process.pid}`));
  cpSync(AGENT, join(root, BINARY));
  cpSync(join(PROJECT, "examples/tidewatch"), join(root, "srv"), { recursive: true });
  agent("store", "keygen", "--out", KEY);
  publish("1.0.0", "1.0.0");
  const inputs = ["--config-values", "/srv/config-values.yaml", "--overlay", "/srv/overlay"];
  agent("install", CHANNEL, "--name", "tidewatch", ...inputs, "--encryption-key-file", KEY);
});

afterAll(() => {
  succeeded(script("down"));
});

test("install refuses a user who is not root, root as the service's user, and a shared folder", () => {
  cpSync(AGENT, join(root, "opt/agent"));
  const asNobody = ["setpriv", "--reuid=65534", "--regid=65534", "--clear-groups"];
  expect(script("run", ...asNobody, "/opt/agent", "service", "install").stderr).toContain("with sudo");
  expect(tryAgent("service", "install", "--user", "root").stderr).toContain("does not run as root");
  expect(tryAgent("service", "install", "--data-dir", "/srv").stderr).toContain("a folder of its own");
  expect(existsSync(join(root, UNIT))).toBe(false);
});

test("install returns with the service ready, as a user of its own", () => {
  const install = [BINARY, "service", "install", "--data-dir", DATA, "--interval", "1s"];
  const { stderr } = succeeded(script("run", `HTTPS_PROXY=${PROXY}`, ...install));
  expect([property("SubState"), property("UnitFileState")]).toEqual(["running", "enabled"]);
  expect(inside("stat", "-c", "%U", `/proc/${property("MainPID")}`)).toBe("longshore");
  expect(notOwnedBy("longshore")).toBe("");
  expect(stderr).toContain(`${CHANNEL}: The service cannot see`);
});

test("the proxy is remembered, and its password is not in the unit", () => {
  expect(JSON.parse(inside("cat", `${DATA}/settings.json`)).network.httpsProxy).toBe(PROXY);
  expect(inside("cat", UNIT, `/proc/${property("MainPID")}/cmdline`)).not.toContain("hunter2");
});

test("print gives the installed unit, which systemd finds sound and scores 2.0 or lower", () => {
  expect(agent("service", "print").stdout).toBe(inside("cat", UNIT));
  inside("systemd-analyze", "verify", "--recursive-errors=no", UNIT);
  const report = inside("systemd-analyze", "security", "--offline=true", UNIT);
  expect(Number(/Overall exposure level.*: ([\d.]+)/.exec(report)?.[1])).toBeLessThanOrEqual(2);
});

test("a new version is stored with config and overlay, under a key that only root can read", async () => {
  publish("1.1.0");
  await expectStored("1.1.0");
  agent("download", "--dest", "/root/version");
  const rendered = Object.values(readTree(join(root, "root/version/rendered"))).join("");
  for (const text of ["Falmouth", "replicas: 3", "forecast"]) expect(rendered).toContain(text);
  expect(inside("stat", "-c", "%U %a", KEY)).toBe("root 600");
});

test("a reload keeps the process, and after SIGKILL the service is back and carries on", async () => {
  const pid = property("MainPID");
  inside("systemctl", "reload", "longshore");
  await until("the reload", () => property("SubState") === "running");
  expect(property("MainPID")).toBe(pid);
  await expectRestartAfter("SIGKILL");
  publish("1.2.0");
  await expectStored("1.2.0");
});

test("root's commands leave the ownership whole", async () => {
  inside("systemctl", "stop", "longshore");
  expect(property("Result")).toBe("success");
  publish("1.3.0");
  agent("pull");
  agent("install", "/srv/1.0.0", "--name", "second", "--config-values", "/srv/config-values.yaml");
  expect(notOwnedBy("longshore")).toBe("");
  agent("remove", "second");
  inside("systemctl", "start", "longshore");
  publish("1.4.0");
  await expectStored("1.4.0");
  expect(versions()).toEqual(["1.0.0", "1.1.0", "1.2.0", "1.3.0", "1.4.0"]);
});

test("root does not write through a link in the data folder", () => {
  inside("mv", `${DATA}/store`, "/opt/store");
  inside("ln", "-s", "/opt/store", `${DATA}/store`);
  const before = readTree(join(root, "opt/store"));
  const { stderr } = tryAgent("config", "set", "harbour=Fowey");
  const after = readTree(join(root, "opt/store"));
  inside("rm", `${DATA}/store`);
  inside("mv", "/opt/store", `${DATA}/store`);
  expect(stderr).toContain("root does not write through it");
  expect(after).toEqual(before);
});

test("the watchdog leaves a working loop alone, and restarts a stopped one with no crash report", async () => {
  writeTree(root, { [`${UNIT}.d/quick.conf`]: "[Service]\nWatchdogSec=6\n" });
  inside("systemctl", "daemon-reload");
  inside("systemctl", "restart", "longshore");
  const pid = property("MainPID");
  const fedFor = () =>
    Number(property("WatchdogTimestampMonotonic")) - Number(property("ExecMainStartTimestampMonotonic"));
  await until("the watchdog to be fed past its period", () => fedFor() > 7e6);
  expect(property("MainPID")).toBe(pid);
  await expectRestartAfter("SIGSTOP");
  expect(journal()).toContain("Watchdog timeout");
  expect(journal()).not.toMatch(/crashed|bug in Bun/);
  inside("rm", "-r", `${UNIT}.d`);
});

test("--user moves the data to that user but not what a link leads to, and installing again keeps it", () => {
  inside("ln", "-s", KEY, `${DATA}/link`);
  agent("service", "install", "--user", "harbour");
  inside("rm", `${DATA}/link`);
  expect(inside("stat", "-c", "%U", KEY)).toBe("root");
  const files = () => [UNIT, `${DATA}/settings.json`].map((path) => readFileSync(join(root, path), "utf8"));
  const before = files();
  agent("service", "install");
  expect(files()).toEqual(before);
  expect([property("User"), property("SubState"), notOwnedBy("harbour")]).toEqual(["harbour", "running", ""]);
});

test("the service gets a copy of a kubeconfig that only root can read, and starts when that has gone", () => {
  writeTree(root, { "root/kube config": "current-context: ours\n" });
  agent("service", "install", "--kubeconfig", "/root/kube config");
  const copy = `/run/credentials/longshore.service/${credentialName("/root/kube config")}`;
  expect(inside("cat", `/proc/${property("MainPID")}/root${copy}`)).toBe("current-context: ours");
  inside("rm", "/root/kube config");
  inside("systemctl", "restart", "longshore");
  expect(property("SubState")).toBe("running");
});

test("a service that cannot start fails the install, with the journal's words", () => {
  inside("chmod", "700", BINARY);
  const { code, stderr } = tryAgent("service", "install");
  inside("chmod", "755", BINARY);
  expect(code).toBe(1);
  for (const text of ["keep out its user", "did not start", "Permission denied"]) expect(stderr).toContain(text);
});

test("uninstall stops the service and keeps the data", () => {
  agent("service", "install");
  agent("service", "uninstall");
  expect([property("LoadState"), property("MainPID")]).toEqual(["not-found", "0"]);
  expect(versions()).toHaveLength(5);
  expect(agent("service", "uninstall").stdout).toContain("not installed");
});

test("install says so where systemd is not running", () => {
  inside("rm", "-r", "/run/systemd/system");
  expect(tryAgent("service", "install")).toMatchObject({ code: 1, stderr: expect.stringContaining("not running") });
});
