import { closeSync, constants, existsSync, fstatSync, openSync, readdirSync, readSync } from "node:fs";
import { join } from "node:path";
import { readHostPlan } from "../../core/apollo/product/plan.ts";
import { messageOf } from "../../core/errors.ts";
import { inFolder } from "../host/owner.ts";
import type { Agent } from "../lifecycle/agent.ts";
import { type TargetAccess, targetSettingsOf } from "../settings/target.ts";
import { AppFolder } from "../target/host/folder.ts";
import { Docker } from "../target/swarm/docker.ts";
import { inStack } from "../target/swarm/live.ts";
import { stackNameOf } from "../target/swarm/stack.ts";
import { hasTarget, targetKindOf } from "../target/table.ts";
import type { TargetVersion } from "../target/target.ts";
import { journalOf, LOG_LINES } from "./agent-state.ts";
import type { BundlePlan } from "./bundle-plan.ts";
import type { BundleWriter } from "./bundle-writer.ts";

const LOG_BYTES = 5_000_000;
const MOST_LOGS = 100;

/** Adds the state and logs of an app that runs on the host or in a swarm. Collectors do this for Kubernetes. */
export async function addTargetState(agent: Agent, { app, version }: BundlePlan, writer: BundleWriter): Promise<void> {
  if (!app || !version || !agent.target || !hasTarget(agent, app)) return;
  const kind = targetKindOf(app);
  if (kind === "host") await addHost(new AppFolder(readHostPlan(version.plan).root, app.name), writer);
  if (kind === "swarm") await addSwarm(agent.target, app.name, version, writer);
}

async function addHost(folder: AppFolder, writer: BundleWriter): Promise<void> {
  await writer.attempt("host/state.json", () => ({
    root: folder.root,
    current: folder.current,
    started: folder.started,
  }));
  const logs = join(folder.root, "var/log");
  let names: string[] = [];
  let unit: string | undefined;
  try {
    if (existsSync(logs)) names = inFolder(logs, false, logNamesIn);
    unit = folder.started?.unit;
  } catch (error) {
    writer.problems.push({ source: "host/logs", error: messageOf(error) });
  }
  if (names.length > MOST_LOGS) {
    writer.problems.push({ source: "host/logs", error: `Only ${MOST_LOGS} of ${names.length} logs were taken` });
  }
  for (const name of names.slice(0, MOST_LOGS)) {
    await writer.attempt(`host/logs/${name}`, () => inFolder(logs, false, (path) => tailOf(join(path, name))));
  }
  await writer.attempt("host/journal.log", () => unit && journalOf(unit));
}

/** Rotated logs are left out: the tail of a compressed file cannot be opened, and so not redacted. */
function logNamesIn(folder: string): string[] {
  return readdirSync(folder, { withFileTypes: true })
    .filter((entry) => entry.isFile() && !/\.(gz|zip|xz|zst|bz2|hprof)$/.test(entry.name))
    .map(({ name }) => name)
    .sort();
}

/** The product can write in this folder, so a link there is not followed to a file that only the agent may read. */
function tailOf(path: string): string {
  const descriptor = openSync(path, constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK);
  try {
    const { size } = fstatSync(descriptor);
    const start = Math.max(size - LOG_BYTES, 0);
    const buffer = Buffer.alloc(size - start);
    const text = buffer.toString("utf8", 0, readSync(descriptor, buffer, 0, buffer.length, start));
    // Half a line could hold half a secret, which nothing would recognise.
    return start === 0 ? text : text.replace(/^[^\n]*\n?/, "");
  } finally {
    closeSync(descriptor);
  }
}

async function addSwarm(
  access: TargetAccess,
  app: string,
  version: TargetVersion,
  writer: BundleWriter,
): Promise<void> {
  const docker = new Docker(access.env, targetSettingsOf(access.settings, app).dockerHost);
  const stack = stackNameOf(version);
  let names: string[] | undefined;
  await writer.attempt("swarm/services.json", async () => {
    const services = await docker.list(["service", "ls", ...inStack(stack)]);
    names = services.map(({ Name }) => String(Name));
    return services;
  });
  if (!names) return;
  await writer.attempt("swarm/nodes.json", () => docker.list(["node", "ls"]));
  await writer.attempt("swarm/tasks.json", () => docker.list(["stack", "ps", "--no-trunc", stack]));
  for (const name of names) {
    const args = ["service", "logs", "--timestamps", `--tail=${LOG_LINES}`, name];
    await writer.attempt(`swarm/logs/${name}.log`, () => docker.run(args, { withStderr: true }));
  }
}
