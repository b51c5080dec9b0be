/** The body of scripts/bench, which runs it in the project's root and passes the caller's folder first. */
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { arch, availableParallelism, cpus, loadavg, release, tmpdir, totalmem, type } from "node:os";
import { basename, join, resolve } from "node:path";
import { airgap } from "./airgap.ts";
import { api } from "./api.ts";
import { deploy } from "./deploy.ts";
import { fleet } from "./fleet.ts";
import { install } from "./install.ts";
import { redact } from "./redact.ts";
import { render } from "./render.ts";
import { scaling } from "./scaling.ts";
import { type Bench, BenchError, type Scenario } from "./scenario.ts";
import { service } from "./service.ts";
import { startup } from "./startup.ts";
import { store } from "./store.ts";
import { traffic } from "./traffic.ts";

const SCENARIOS: Record<string, Scenario> = {
  startup,
  render,
  install,
  scaling,
  deploy,
  store,
  service,
  traffic,
  api,
  fleet,
  airgap,
  redact,
};

const CORPUS = "../shared/corpus/helm";
const CORPUS_CHARTS = ["prometheus-prometheus-node-exporter", "bitnami-postgresql", "prometheus-kube-prometheus-stack"];

const USAGE = `Usage: scripts/bench [SCENARIO...] [--runs N] [--chart PATH...]

Scenarios (default: all):
${Object.entries(SCENARIOS)
  .map(([name, { summary }]) => `  ${name.padEnd(10)}${summary}`)
  .join("\n")}`;

interface Request {
  scenarios: string[];
  charts: string[];
  runs: number;
}

function parseRequest(args: string[]): Request {
  const request: Request = { scenarios: [], charts: [], runs: 11 };
  let list = request.scenarios;
  for (let arg = args.shift(); arg !== undefined; arg = args.shift()) {
    if (arg === "--chart") list = request.charts;
    else if (arg === "--runs") [request.runs, list] = [Number(args.shift()), request.scenarios];
    else if (arg.startsWith("-")) throw new BenchError(`Unknown flag "${arg}"\n${USAGE}`);
    else list.push(arg);
    if (arg === "--chart" && (args[0] ?? "-").startsWith("-")) throw new BenchError("--chart needs a path");
  }
  if (!Number.isInteger(request.runs) || request.runs < 1) throw new BenchError("--runs needs a whole number above 0");
  const unknown = request.scenarios.find((name) => !Object.hasOwn(SCENARIOS, name));
  if (unknown !== undefined) throw new BenchError(`Unknown scenario "${unknown}"\n${USAGE}`);
  return request;
}

function findCharts(given: string[], from: string): ReturnType<Bench["charts"]> {
  const charts = given.length
    ? given.map((path) => ({ name: basename(resolve(from, path)), path: resolve(from, path) }))
    : CORPUS_CHARTS.map((name) => ({ name, path: resolve(CORPUS, name, "chart.tgz") }));
  const missing = charts.find(({ path }) => !existsSync(path));
  if (missing) throw new BenchError(`There is no chart at ${missing.path}\n  Name your own with --chart PATH...`);
  return charts;
}

function runScript(command: string[], env: Record<string, string> = {}): string {
  const { stdout, success } = Bun.spawnSync(command, { env: { ...process.env, ...env }, stderr: "inherit" });
  if (!success) throw new BenchError(`${command.join(" ")} failed`);
  return stdout.toString().trim();
}

/** Each scenario gets a process of its own, since the size that one leaves would count towards the next one's peaks. */
async function main(from: string, request: Request, temporary: string): Promise<number> {
  const agent = process.env.AGENT ? resolve(from, process.env.AGENT) : join(temporary, "agent");
  if (!process.env.AGENT) runScript(["scripts/build"], { OUT: agent });
  if (!existsSync(agent)) throw new BenchError(`AGENT names ${agent}, which does not exist`);
  const processor = `${cpus()[0]?.model.trim()}, ${availableParallelism()} cores, load ${loadavg()[0]?.toFixed(1)}`;
  console.log(`${processor}; ${Math.round(totalmem() / 2 ** 30)} GiB; ${type()} ${release()} ${arch()}`);
  console.log(`Bun ${Bun.version}. Medians of ${request.runs} pairs, as ratio (agent / other); lower is better.`);
  for (const name of Object.keys(SCENARIOS)) {
    if (request.scenarios.length > 0 && !request.scenarios.includes(name)) continue;
    const env = { ...process.env, AGENT: agent, BENCH_SCENARIO: name };
    const child = Bun.spawn([process.execPath, ...process.argv.slice(1)], {
      env,
      stdio: ["ignore", "inherit", "inherit"],
    });
    if ((await child.exited) !== 0) return 1;
  }
  return 0;
}

async function runScenario(name: string, from: string, request: Request, folder: string): Promise<void> {
  const scenario = SCENARIOS[name];
  if (!scenario) throw new BenchError(`Unknown scenario "${name}"`);
  const tools: Record<string, string> = {};
  const bench: Bench = {
    agent: process.env.AGENT ?? "",
    folder,
    runs: request.runs,
    charts: () => findCharts(request.charts, from),
    tool: (tool) => (tools[tool] ??= runScript(["scripts/tool", tool])),
  };
  console.log(`\n${name}: ${scenario.summary}`);
  for await (const { subject, figures, target } of scenario.run(bench)) {
    const verdict = target ? `${target.text}: ${target.met ? "met" : "MISSED"}` : "";
    console.log(`  ${subject.padEnd(36)} ${figures} ${verdict}`.trimEnd());
  }
}

const [from = ".", ...args] = process.argv.slice(2);
const temporary = mkdtempSync(join(tmpdir(), "longshore-bench-"));
process.on("exit", () => rmSync(temporary, { recursive: true, force: true }));
process.on("SIGINT", () => process.exit(130));
try {
  if (args.includes("--help") || args.includes("-h")) console.log(USAGE);
  else if (process.env.BENCH_SCENARIO)
    await runScenario(process.env.BENCH_SCENARIO, from, parseRequest(args), temporary);
  else process.exitCode = await main(from, parseRequest(args), temporary);
} catch (error) {
  if (!(error instanceof BenchError)) throw error;
  console.error(error.message);
  process.exitCode = 1;
}
