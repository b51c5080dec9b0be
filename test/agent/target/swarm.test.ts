import { expect, test } from "bun:test";
import { chmodSync } from "node:fs";
import { Docker } from "../../../agent/target/swarm/docker.ts";
import { changedFields } from "../../../agent/target/swarm/drift.ts";
import { stackOf } from "../../../agent/target/swarm/stack.ts";
import { watch } from "../../../agent/target/swarm/status.ts";
import { scratchFolder, writeTree } from "../../support/agent.ts";

function versionOf(compose: object, files = {}): any {
  const all = { ...files, "docker-compose.yml": JSON.stringify({ services: { web: { image: "web" } }, ...compose }) };
  return {
    site: { name: "shop" },
    plan: {},
    files: new Map(Object.entries(all).map(([path, text]) => [path, Buffer.from(text)])),
  };
}

/** A `docker` that is only this script. */
function dockerThat(script: string, env = {}) {
  const folder = scratchFolder();
  writeTree(folder, { docker: `#!/bin/sh\n${script}\n` });
  chmodSync(`${folder}/docker`, 0o755);
  return new Docker({ PATH: folder, ...env }, `unix://${folder}/none.sock`);
}

test("a secret's name follows its content, and fits Swarm's limit", () => {
  const nameOf = (key: string, text: string) =>
    (stackOf(versionOf({ secrets: { [key]: { file: "./secrets/a" } } }, { "secrets/a": text })) as any).compose.secrets[
      key
    ].name;
  expect(nameOf("key", "one")).toMatch(/^shop_key_[0-9a-f]{12}$/);
  expect(nameOf("key", "one")).toBe(nameOf("key", "one"));
  expect(nameOf("key", "one")).not.toBe(nameOf("key", "two"));
  const long = "k".repeat(70);
  expect(nameOf(`${long}a`, "one")).toHaveLength(64);
  expect(nameOf(`${long}a`, "one")).not.toBe(nameOf(`${long}b`, "one"));
});

test.each(["/srv/other", "../other", "$HOME/other", "absent"])("the file %s is not the release's", (file) => {
  expect(() => stackOf(versionOf({ configs: { a: { file } } }))).toThrow("configs.a.file names");
  expect(() => stackOf(versionOf({ services: { web: { env_file: [file] } } }))).toThrow("services.web.env_file names");
});

test.each([
  ["nginx", "nginx:latest@sha256:aa", []],
  ["docker.io/library/nginx:1", "nginx:1@sha256:aa", []],
  ["nginx:1@sha256:aa", "nginx:1@sha256:bb", ["image"]],
  ["nginx:1", "nginx:2", ["image"]],
  ["nginx:$TAG", "nginx:2", []],
])("image %s, running as %s, drifts in %j", (image, Image, fields) => {
  expect(changedFields(stackOf(versionOf({})), { image }, { TaskTemplate: { ContainerSpec: { Image } } })).toEqual(
    fields,
  );
});

test("docker gets none of the agent's keys", async () => {
  const docker = dockerThat('echo "$AWS_SECRET_ACCESS_KEY,$DOCKER_CONFIG"', {
    AWS_SECRET_ACCESS_KEY: "k",
    DOCKER_CONFIG: "c",
  });
  expect(await docker.run([])).toBe(",c\n");
});

test("a missing, failing or silent docker is explained", async () => {
  await expect(new Docker({ PATH: scratchFolder() }).run([])).rejects.toThrow("not on PATH");
  await expect(dockerThat("echo This node is not a swarm manager >&2; exit 1").run([])).rejects.toThrow("swarm init");
  await expect(dockerThat("exec /bin/sleep 60").run([], { timeoutMs: 50 })).rejects.toThrow("got no answer");
});

test("a watch reports an outage, and ends with its signal", async () => {
  const stop = new AbortController();
  const seen: unknown[] = [];
  const onChange = (states, outage) => {
    seen.push(
      states.map(({ name, state }) => [name, state]),
      outage.message,
    );
    stop.abort();
  };
  await watch(dockerThat("echo Cannot connect >&2; exit 1"), versionOf({}), onChange, stop.signal);
  expect(seen).toEqual([[["web", "missing"]], expect.stringContaining("Start Docker")]);
});
