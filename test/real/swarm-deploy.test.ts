import { afterAll, beforeAll, expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { Host, readTree } from "../support/agent.ts";
import { until } from "../support/service.ts";
import { IMAGE, startSwarm } from "../support/swarm.ts";

let swarm: Awaited<ReturnType<typeof startSwarm>>;
beforeAll(async () => {
  swarm = await startSwarm();
}, 120_000);
afterAll(() => swarm?.stop(), 60_000);

const SLEEPER = `image: ${IMAGE}, command: [sleep, "600"], stop_grace_period: 0s`;

function release(services: string): Record<string, string> {
  return {
    "release/app.yaml": `---
# kind: replicated
replicated_api_version: 2.9.2
name: Shop
config:
  - name: main
    items:
      - {name: token, type: text, default: first-token}
swarm:
  secrets:
    - name: token
      value: '{{repl ConfigOption "token"}}'
---
# kind: scheduler-swarm
version: "3.8"
secrets:
  token: {external: true}
services:
  web: {${SLEEPER}, secrets: [token], environment: [MODE=shop], deploy: {replicas: 1, update_config: {monitor: 1ms}}}
  ${services}
`,
  };
}

function operator(name: string, services = "") {
  const host = new Host(release(services));
  const options = { env: swarm.env };
  const ok = (...args: string[]) => host.ok(args, options);
  ok("install", "release", "--name", name);
  return {
    host,
    ok,
    run: (...args: string[]) => host.run(args, options),
    status: () => JSON.parse(ok("status", "-o", "json").stdout),
  };
}

async function eventually(look: () => unknown, wanted: unknown): Promise<void> {
  const attempt = () => Promise.try(look).catch(String);
  const deadline = Date.now() + 60_000;
  while (!Bun.deepEquals(await attempt(), wanted) && Date.now() < deadline) await Bun.sleep(300);
  expect(await attempt()).toEqual(wanted);
}

const namesOf = (kind: string, stack: string) =>
  swarm
    .docker(kind, "ls", "--filter", `label=com.docker.stack.namespace=${stack}`, "--format", "{{.Name}}")
    .split("\n")
    .filter(Boolean)
    .sort();

const tokenIn = (stack: string) =>
  swarm.docker("exec", swarm.docker("ps", "-q", "--filter", `name=${stack}_web`), "cat", "/run/secrets/token");

test("a stack deploys, rotates a secret, rolls back, prunes and is removed", async () => {
  const { host, ok, status } = operator("shop", `extra: {${SLEEPER}, deploy: {mode: global}}`);
  ok("deploy");
  await eventually(() => status().state, "ready");
  expect(
    status()
      .resourceStates.map(({ name }) => name)
      .sort(),
  ).toEqual(["extra", "web"]);
  expect(status().drift).toEqual([]);
  expect(tokenIn("shop")).toBe("first-token");
  expect(readTree(host.path("data/stacks"))).toEqual({});
  const [first] = namesOf("secret", "shop");

  ok("config", "set", "token=second-token", "--deploy");
  await eventually(() => tokenIn("shop"), "second-token");
  ok("rollback");
  await eventually(() => tokenIn("shop"), "first-token");

  ok("config", "set", "token=third-token", "--deploy");
  expect(namesOf("secret", "shop")).toHaveLength(2);
  host.write(release(""));
  ok("pull", "--deploy");
  expect(namesOf("service", "shop")).toEqual(["shop_web"]);
  expect(namesOf("secret", "shop")).toHaveLength(1);
  expect(namesOf("secret", "shop")).not.toContain(first);

  await eventually(() => status().state, "ready");
  ok("remove", "shop", "--undeploy");
  expect(["service", "secret", "network"].flatMap((kind) => namesOf(kind, "shop"))).toEqual([]);
});

test("status tells why replicas are lacking, and what was changed by hand", async () => {
  const { ok, status } = operator(
    "ailing",
    `picky: {${SLEEPER}, deploy: {replicas: 2, placement: {max_replicas_per_node: 1}}}`,
  );
  ok("deploy");
  const picky = () => status().resourceStates.find(({ name }) => name === "picky");
  await eventually(() => picky().state, "degraded");
  expect(picky().reason).toMatch(/^1 of 2 replicas running; no suitable node/);

  swarm.docker("service", "update", "--detach", "--replicas", "0", "--env-add", "MODE=other", "ailing_web");
  swarm.docker("service", "rm", "ailing_picky");
  expect(status().state).toBe("missing");
  expect(Object.fromEntries(status().drift.map(({ name, fields }) => [name, fields]))).toEqual({
    picky: [],
    web: ["deploy.replicas", "environment.MODE"],
  });
  ok("deploy", "--sequence", "0");
  expect(status().drift).toEqual([]);
});

test("another's stack of the same name is neither pruned nor removed", () => {
  const label = "com.docker.stack.namespace=taken";
  swarm.docker("service", "create", "--detach", "--name", "taken_db", "--label", label, "--replicas", "0", IMAGE, "sh");
  const { ok, run } = operator("taken");
  const { code, stderr } = run("deploy");
  expect(code).toBe(1);
  expect(stderr).toContain("did not deploy: taken_db");
  ok("remove", "taken", "--undeploy");
  expect(namesOf("service", "taken")).toEqual(["taken_db"]);
});

test("the service watches the remembered swarm, and sees a service go", async () => {
  const { host, ok } = operator("watched", `extra: {${SLEEPER}}`);
  ok("deploy");
  const env = { ...swarm.env, DOCKER_HOST: `unix://${host.path("absent.sock")}` };
  const { child, output, done } = host.spawn(["run", "--listen", "127.0.0.1:0", "--log-format", "json"], { env });
  const logged = (pattern: RegExp) =>
    until(
      () => pattern.test(output.stderr),
      () => output.stderr,
    );
  try {
    await logged(/"ready"/);
    output.stderr = "";
    swarm.docker("service", "rm", "watched_extra");
    await logged(/"missing"/);
    expect(output.stderr).toContain("extra");
  } finally {
    child.kill("SIGTERM");
    await done;
  }
});

test("a service that failed is unavailable, and one that may end is ready", async () => {
  const ending = (code: number) =>
    `{image: ${IMAGE}, command: [sh, -c, "exit ${code}"], deploy: {restart_policy: {condition: none}}}`;
  const { ok, status } = operator("ending", `bad: ${ending(3)}\n  good: ${ending(0)}`);
  ok("deploy");
  await eventually(
    () => status().resourceStates.map(({ name, state, reason }) => [name, state, reason ?? ""]),
    [
      ["bad", "unavailable", "0 of 1 replicas running; task: non-zero exit (3)"],
      ["good", "ready", ""],
      ["web", "ready", ""],
    ],
  );
});

test("an engine that does not answer fails the deploy, and does not replace the one remembered", () => {
  const { host, ok, run } = operator("slip");
  ok("deploy", "--docker-host", swarm.address);
  const { code, stderr } = run("deploy", "--sequence", "0", "--docker-host", `unix://${host.path("absent.sock")}`);
  expect(code).toBe(1);
  expect(stderr).toContain("absent.sock");
  ok("deploy", "--sequence", "0");
});

test("a support bundle has the stack's services, tasks and logs, without its secret", async () => {
  const command = '[sh, -c, "echo began with `cat /run/secrets/token`; exec sleep 600"]';
  const talker = `talker: {image: ${IMAGE}, command: ${command}, secrets: [token], stop_grace_period: 0s}`;
  const { host, ok, status } = operator("bundled", talker);
  ok("deploy");
  await eventually(() => status().state, "ready");
  await eventually(() => swarm.docker("service", "logs", "bundled_talker").includes("began with first-token"), true);
  ok("support-bundle", "--output", "out.tar.gz");
  const tar = Buffer.from(Bun.gunzipSync(readFileSync(host.path("out.tar.gz")))).toString();
  for (const path of ["services.json", "nodes.json", "tasks.json"]) expect(tar).toContain(`swarm/${path}`);
  expect(tar).toContain("began with ***HIDDEN***");
  expect(tar).not.toContain("first-token");
  ok("remove", "bundled", "--undeploy");
});
