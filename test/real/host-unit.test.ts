import { afterAll, beforeAll, expect, setDefaultTimeout, test } from "bun:test";
import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { AGENT, PROJECT, scratchFolder, writeTree } from "../support/agent.ts";

setDefaultTimeout(180_000);

// The tests follow one host's life, in order.
const APP = "/var/lib/longshore/hosted/logbook";
const state = join(scratchFolder(), "host");
const root = join(state, "root");

function script(action: string, ...args: string[]) {
  const { exitCode, stdout, stderr } = Bun.spawnSync([join(PROJECT, "scripts/systemd"), action, state, ...args], {
    timeout: 170_000,
  });
  if (exitCode !== 0) throw new Error(`${args.join(" ")} exited ${exitCode}\n${stdout}\n${stderr}`);
  return stdout.toString().trim();
}

const inside = (...command: string[]) => script("run", ...command);
const agent = (...args: string[]) => inside("PATH=/opt:/usr/bin", "/opt/agent", ...args);
const report = (...args: string[]) => JSON.parse(agent(...args, "-o", "json"));
const unitPid = () => inside("systemctl", "show", "logbook", "--value", "-p", "MainPID");
const scriptPid = () => inside("cat", `${APP}/var/run/logbook.pid`);
const userOf = (pid: string) => inside("stat", "-c", "%U", `/proc/${pid}`);

function publish(version: string) {
  const manifest = readFileSync(join(root, "srv/release/deployment/manifest.yml"), "utf8");
  writeTree(root, { "srv/release/deployment/manifest.yml": manifest.replace(/(product-version:).*/, `$1 ${version}`) });
}

beforeAll(() => {
  script("up", `${process.pid}`);
  cpSync(AGENT, join(root, "opt/agent"));
  cpSync(process.execPath, join(root, "opt/bun"));
  cpSync(join(PROJECT, "examples/logbook/1.0.0"), join(root, "srv/release"), { recursive: true });
  const init = readFileSync(join(root, "srv/release/service/bin/init.sh"), "utf8");
  writeTree(root, {
    "srv/release/service/bin/init.sh": init.replace("set -eu", "$&\nPATH=/opt:$PATH"),
    "srv/overrides.yml": "1.0.0:\n  overrides: {}\n",
    "etc/systemd/system/logbook.service": `[Service]\nUser=longshore\nExecStart=${APP}/current/service/bin/init.sh console\n`,
  });
  inside("systemctl", "daemon-reload");
  agent("install", "/srv/release", "--name", "logbook", "--overrides", "/srv/overrides.yml");
  agent("service", "install", "--interval", "1s", "--auto-deploy", "off");
});

afterAll(() => script("down"));

test("root starts a product as the data folder's owner", () => {
  agent("deploy", "--target", "host");
  expect([report("status").state, userOf(scriptPid())]).toEqual(["ready", "longshore"]);
  expect(inside("find", APP, "!", "-user", "longshore")).toBe("");
});

test("the agent's unit upgrades it from within its sandbox", async () => {
  agent("service", "install", "--interval", "1s", "--auto-deploy", "all");
  publish("1.1.0");
  for (const deadline = Date.now() + 60_000; report("versions")[1]?.status !== "deployed"; await Bun.sleep(300)) {
    if (Date.now() > deadline) throw new Error(inside("journalctl", "-u", "longshore", "-o", "cat"));
  }
  expect(report("status")).toMatchObject({ state: "ready", sequence: 1 });
  expect(inside("cat", `/proc/${scriptPid()}/cgroup`)).toContain("longshore.service");
});

test("a unit takes over from the script, restarts for an upgrade, and stops at removal", () => {
  agent("deploy", "--sequence", "1", "--host-unit", "logbook.service");
  const first = unitPid();
  inside("systemctl", "stop", "longshore");
  expect([report("status").state, userOf(first)]).toEqual(["ready", "longshore"]);

  publish("1.2.0");
  agent("pull", "--deploy");
  expect(report("status")).toMatchObject({ state: "ready", sequence: 2 });
  expect(["0", first]).not.toContain(unitPid());

  agent("remove", "logbook", "--undeploy");
  expect(unitPid()).toBe("0");
});
