import { afterEach, beforeAll, expect, setDefaultTimeout, test } from "bun:test";
import { chmodSync, cpSync, existsSync, mkdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { basename, join } from "node:path";
import { version } from "../../package.json";
import { AGENT, PROJECT, readTree, scratchFolder, writeTree } from "../support/agent.ts";
import { until } from "../support/service.ts";

setDefaultTimeout(300_000);

const IS_ROOT = process.getuid!() === 0;
const AS_USER = IS_ROOT ? [Bun.which("setpriv")!, "--reuid=65534", "--regid=65534", "--clear-groups"] : [];
const INSTALL = ["install", "upstream", "--name", "tidewatch", "--config-values", "config-values.yaml"];

let tarball: string;
let repository: string;
const cleanups: (() => unknown)[] = [];

function run(cwd: string, command: string[], env: Record<string, string | undefined> = process.env) {
  const { exitCode, stdout, stderr } = Bun.spawnSync(command, { cwd, env, timeout: 240_000 });
  const remedy = stderr.includes("ENOTCACHED") ? "Run scripts/cache-packages first" : "";
  if (exitCode !== 0) throw new Error(`${command.join(" ")} exited ${exitCode}\n${stdout}\n${stderr}\n${remedy}`);
  return stdout.toString();
}

/** An empty folder that any user can enter, with a space in its path. */
function emptyFolder() {
  const parent = scratchFolder();
  cleanups.push(() => rmSync(parent, { recursive: true, force: true }));
  chmodSync(parent, 0o755);
  mkdirSync(join(parent, "my tools"));
  return join(parent, "my tools");
}

function npmInstall(folder: string, ...args: string[]) {
  run(folder, ["npm", "install", "--offline", "--no-audit", "--no-fund", "--prefix", folder, ...args]);
}

/** Installs an app, and has the service pull its next version: as a plain user, with nothing on PATH. */
async function expectMainJob(program: string) {
  const home = emptyFolder();
  cpSync(join(PROJECT, "examples/tidewatch"), home, { recursive: true });
  cpSync(join(home, "1.0.0"), join(home, "upstream"), { recursive: true });
  // Another project's files in the working folder must have no effect.
  writeTree(home, {
    ".env": "AGENT_DATA_DIR=elsewhere\n",
    "bunfig.toml": 'preload = ["./preload.js"]\n',
    "preload.js": "process.exit(9)\n",
    "tsconfig.json": JSON.stringify({ compilerOptions: { paths: { "*": ["./preload.js"] }, jsx: "react" } }),
  });
  if (IS_ROOT) run(home, ["chown", "-R", "65534:65534", home]);
  const env = { PATH: "", HOME: home };
  const agent = (...args: string[]) => run(home, [...AS_USER, program, ...args], env);

  expect(agent("--version")).toBe(`agent ${version}\n`);
  // This loads every command, so a library that the package does not declare shows here.
  expect(agent("--help")).toContain("release lint");
  agent(...INSTALL, "--overlay", "overlay");
  expect(statSync(join(home, ".local/state/longshore")).uid).not.toBe(0);
  rmSync(join(home, "upstream"), { recursive: true });
  cpSync(join(home, "1.1.0"), join(home, "upstream"), { recursive: true });

  const log = join(home, "service.log");
  const flags = ["--listen", "127.0.0.1:0", "--interval", "1s", "--log-format", "json"];
  const service = Bun.spawn([...AS_USER, program, "run", ...flags], { cwd: home, env, stderr: Bun.file(log) });
  cleanups.push(() => service.kill("SIGKILL"));
  const logged = () => readFileSync(log, "utf8");
  const [, listen] = await until(() => /"listen":"([^"]+)"/.exec(logged()), logged);
  await until(() => JSON.parse(agent("versions", "-o", "json")).length === 2, logged);

  const page = await (await fetch(`http://${listen}/`)).text();
  const script = await fetch(`http://${listen}${/src="([^"]+\.js)"/.exec(page)![1]}`);
  expect(await script.text()).toContain("Support bundles");
  const headers = { authorization: `Bearer ${agent("token").trim()}` };
  expect(await (await fetch(`http://${listen}/api/v1/apps`, { headers })).text()).toContain("tidewatch");
  service.kill("SIGTERM");
  expect(await service.exited).toBe(0);

  expect(agent("diff")).toContain("forecast");
  agent("download", "--dest", "version");
  const rendered = Object.values(readTree(join(home, "version/rendered"))).join("");
  for (const text of ["Falmouth", "replicas: 3", "forecast"]) expect(rendered).toContain(text);
  expect(existsSync(join(home, "elsewhere"))).toBe(false);
}

beforeAll(() => {
  // A repository of the files as they are now, committed or not.
  repository = scratchFolder();
  const filter = (path: string) => !["node_modules", "dist", ".git"].some((name) => path === join(PROJECT, name));
  cpSync(PROJECT, repository, { recursive: true, filter });
  const git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.com", "-c", "commit.gpgsign=false"];
  for (const args of ["init -q", "add -A", "commit -qm Test"]) run(repository, [...git, ...args.split(" ")]);
  const packed = scratchFolder();
  tarball = join(packed, run(repository, ["npm", "pack", "--silent", "--pack-destination", packed]).trim());
});

afterEach(async () => {
  for (const cleanup of cleanups.splice(0).reverse()) await cleanup();
});

test("the package holds the product, its manual and the examples, and no tests", () => {
  expect(basename(tarball)).toBe(`longshore-${version}.tgz`);
  const folders = new Set(run(".", ["tar", "-tzf", tarball]).match(/(?<=^package\/)[^/\n]+(?=\/)/gm));
  expect([...folders].sort()).toEqual(["agent", "bin", "core", "docs", "examples"]);
});

test.each([
  ["a package in an empty folder", () => [tarball], "node_modules/.bin/agent"],
  ["a git URL in an empty folder", () => [`git+file://${repository}`], "node_modules/.bin/agent"],
  [
    "a git URL, globally, with install scripts off",
    () => ["-g", "--ignore-scripts", `git+file://${repository}`],
    "bin/agent",
  ],
])("installed from %s, the agent does the main job", async (_how, args, program) => {
  const folder = emptyFolder();
  npmInstall(folder, ...args());
  await expectMainJob(join(folder, program));
});

test("the compiled binary alone does the main job", async () => {
  const program = join(emptyFolder(), "agent");
  cpSync(AGENT, program);
  await expectMainJob(program);
});

test("a package without its Bun says so", () => {
  const folder = emptyFolder();
  run(folder, ["tar", "-xzf", tarball]);
  const { exitCode, stderr } = Bun.spawnSync([join(folder, "package/bin/agent"), "--version"]);
  expect([exitCode, stderr.toString()]).toEqual([1, expect.stringContaining("--include=optional")]);
});

test("a package in root's home runs as a systemd service", async () => {
  const state = join(scratchFolder(), "host");
  const systemd = (action: string, ...args: string[]) =>
    run(".", [join(PROJECT, "scripts/systemd"), action, state, ...args]);
  const agent = (...args: string[]) => systemd("run", "/root/node_modules/.bin/agent", ...args);
  const publish = (release: string) =>
    agent("release", "publish", `/srv/${release}`, "--channel", "/srv/channel", "--version", release);
  systemd("up", `${process.pid}`);
  cleanups.push(() => systemd("down"));
  npmInstall(join(state, "root/root"), tarball);
  cpSync(join(PROJECT, "examples/tidewatch"), join(state, "root/srv"), { recursive: true });

  publish("1.0.0");
  agent("install", "/srv/channel", "--config-values", "/srv/config-values.yaml");
  expect(agent("service", "install", "--interval", "1s")).toContain("is running as longshore");
  publish("1.1.0");
  await until(
    () => agent("versions").includes("1.1.0"),
    () => systemd("run", "journalctl", "-u", "longshore", "-o", "cat"),
  );
  expect(systemd("run", "curl", "-sf", "--compressed", "http://127.0.0.1:8800/")).toContain("<title>Longshore</title>");
});
