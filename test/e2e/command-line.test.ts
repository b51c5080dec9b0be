import { expect, test } from "bun:test";
import { existsSync } from "node:fs";
import { version } from "../../package.json";
import { Host } from "../support/agent.ts";
import { expectRefusal, INSTALL, installedShop, shopHost } from "../support/shop.ts";

const COMMANDS = [
  "install",
  "pull",
  "versions",
  "diff",
  "config get",
  "config set",
  "config regenerate",
  "download",
  "upload",
  "remove",
  "render",
  "template",
  "kustomize",
];

test("--version prints the version and writes nothing", () => {
  const host = new Host();
  expect(host.ok(["--version"]).stdout).toContain(version);
  expect(existsSync(host.dataDir)).toBe(false);
});

test("--help lists every command", () => {
  const { stdout } = new Host().ok(["--help"]);
  for (const command of COMMANDS) expect(stdout).toContain(command.split(" ")[0]!);
});

test.each(COMMANDS)("%s --help has an example", (command) => {
  const { stdout } = new Host().ok([...command.split(" "), "--help"]);
  expect(stdout).toMatch(new RegExp(`Examples?[^]*agent ${command}`));
});

test.each([
  ["a misspelt command suggests the nearest", ["instal"], /\binstall\b/],
  ["a misspelt flag suggests the nearest", ["install", "release", "--namespce", "a"], "--namespace"],
  ["a missing argument is named", ["install"], /UPSTREAM/i],
  ["a sequence must be a number", ["diff", "--from", "first"], "--from"],
])("wrong usage exits 2: %s", (_rule, args, said) => {
  expectRefusal(new Host().run(args), 2, said);
});

test("a setting is read from AGENT_<FLAG_NAME>, and the flag wins", () => {
  const host = shopHost();
  host.ok([...INSTALL, "--data-dir", "elsewhere"], { env: { AGENT_NAMESPACE: "retail" } });
  expect(existsSync(host.dataDir)).toBe(false);
  expect(host.ok(["versions", "-o", "json"], { env: { AGENT_DATA_DIR: "elsewhere" } }).stdout).toContain('"sequence"');
  expect(host.ok(["template"], { stdin: "{{repl Namespace}}", env: { AGENT_NAMESPACE: "retail" } }).stdout).toBe(
    "retail",
  );
});

test("a .env or bunfig.toml in the working folder has no effect", () => {
  const host = new Host({
    ".env": "AGENT_NAMESPACE=from-dotenv\n",
    "bunfig.toml": 'preload = ["./preload.js"]\n',
    "preload.js": 'console.log("preloaded")',
  });
  expect(host.ok(["template"], { stdin: "{{repl Namespace}}" }).stdout).toBe("default");
});

test("APP may be left out only while there is one", () => {
  expectRefusal(new Host().run(["pull"]), 1, "install");
  const host = installedShop();
  expectRefusal(host.run(["versions", "shpo"]), 1, "shop");
  host.ok(["install", "release", "--name", "outlet", "--config-values", "values.yaml"]);
  const { code, stderr } = host.run(["diff"]);
  expect(code).not.toBe(0);
  for (const name of ["shop", "outlet"]) expect(stderr).toContain(name);
  expect(host.versions("outlet")).toHaveLength(1);
});

test.each([
  ["lint", '"lint". Did you mean "release lint"?'],
  ["keygen", '"keygen". Did you mean "store keygen" or "release keygen"?'],
  ["list", 'Unknown command "list"\n'],
])("%s without its group is answered with the commands that it may mean", (word, said) => {
  expectRefusal(new Host().run([word]), 2, said);
});
