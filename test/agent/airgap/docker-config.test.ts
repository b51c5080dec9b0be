import { expect, test } from "bun:test";
import { chmodSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { DockerConfig } from "../../../agent/registry/docker-config.ts";
import { InputError } from "../../../core/errors.ts";
import { scratchFolder, writeTree } from "../../support/agent.ts";

const HOST = "registry.example.com";
const auth = (pair) => ({ auth: Buffer.from(pair).toBase64() });

function configOf(config, helpers = {}, { folder = scratchFolder(), timeoutMs = undefined } = {}) {
  writeTree(folder, { "config.json": typeof config === "string" ? config : JSON.stringify(config) });
  for (const [name, script] of Object.entries(helpers)) {
    writeTree(folder, { [`docker-credential-${name}`]: `#!/bin/sh\n${script}\n` });
    chmodSync(join(folder, `docker-credential-${name}`), 0o755);
  }
  return new DockerConfig({ DOCKER_CONFIG: folder, PATH: folder }, timeoutMs);
}

const echoing = (username) => `read -r server; printf '{"Username":"${username}","Secret":"%s"}' "$server"`;

test("any login comes back as it was written", async () => {
  const folder = scratchFolder();
  const text = fc.string({ unit: "grapheme" });
  const property = fc.asyncProperty(
    text.filter((name) => !name.includes(":")),
    text,
    async (username, rest) => {
      const config = configOf({ auths: { [HOST]: auth(`${username}:${rest}:`) } }, {}, { folder });
      expect(await config.loginFor(HOST)).toEqual({ username, password: `${rest}:` });
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 100 });
});

test("any JSON gives a login, none, or a clear error", async () => {
  const folder = scratchFolder();
  const any = fc.jsonValue({ maxDepth: 2 });
  const entry = fc.dictionary(fc.constantFrom("auth", "username", "password", "identitytoken"), any);
  const section = fc.oneof(any, fc.record({ [HOST]: fc.oneof(any, entry) }));
  const config = fc.dictionary(fc.constantFrom("auths", "credHelpers", "credsStore"), section);
  const property = fc.asyncProperty(config, async (value) => {
    const result = await configOf(value, {}, { folder })
      .loginFor(HOST)
      .catch((error) => error);
    if (result instanceof Error) expect(result).toBeInstanceOf(InputError);
    else for (const field of Object.values(result ?? {})) expect(["string", "undefined"]).toContain(typeof field);
  });
  await fc.assert(property, { seed: 1, numRuns: 500 });
});

test.each([
  [`https://${HOST}`, HOST, true],
  [`http://${HOST}/v2/`, HOST, true],
  ["https://index.docker.io/v1/", "docker.io", true],
  [`${HOST}:5000`, HOST, false],
  [HOST, `${HOST}.example.org`, false],
  [`${HOST}/team`, HOST, false],
])("a login under %s is for %s: %p", async (key, host, applies) => {
  const login = await configOf({ auths: { [key]: auth("a:b") } }).loginFor(host);
  expect(login).toEqual(applies ? { username: "a", password: "b" } : undefined);
});

test("the file is found under HOME, and may be absent or empty", async () => {
  const HOME = scratchFolder();
  expect(await new DockerConfig({ HOME }).loginFor(HOST)).toBeUndefined();
  expect(await configOf("\n").loginFor(HOST)).toBeUndefined();
  writeTree(HOME, { ".docker/config.json": JSON.stringify({ auths: { [HOST]: { identitytoken: "t" } } }) });
  expect(await new DockerConfig({ HOME }).loginFor(HOST)).toEqual({ identityToken: "t" });
  expect(() => configOf("{")).toThrow(/config\.json.*not a JSON object/);
});

test("a host's own helper comes first, then the store, then the file", async () => {
  const helpers = { own: echoing("own"), store: echoing("<token>"), empty: "echo credentials not found; exit 1" };
  const auths = { [HOST]: auth("a:b") };
  const config = configOf({ auths, credHelpers: { [HOST]: "own" }, credsStore: "store" }, helpers);
  expect(await config.loginFor(HOST)).toEqual({ username: "own", password: HOST });
  expect(await config.loginFor("docker.io")).toEqual({ identityToken: "https://index.docker.io/v1/" });
  expect(await configOf({ auths, credsStore: "empty" }, helpers).loginFor(HOST)).toEqual({
    username: "a",
    password: "b",
  });
});

test.each([
  [undefined, "is not on PATH"],
  ["echo hunter2; echo locked >&2; exit 3", "locked"],
  ["echo hunter2", "did not print a login"],
])("a helper that runs %p is named, without what it printed", async (script, cause) => {
  const { message } = await configOf({ credsStore: "x" }, script && { x: script })
    .loginFor(HOST)
    .catch((error) => error);
  expect(message).toContain("docker-credential-x");
  expect(message).toContain(cause);
  expect(message).not.toContain("hunter2");
});

test("a helper that hangs is given up", async () => {
  const config = configOf({ credsStore: "x" }, { x: "exec /bin/sleep 30" }, { timeoutMs: 100 });
  await expect(config.loginFor(HOST)).rejects.toThrow("did not finish");
});
