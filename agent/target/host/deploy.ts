import { join } from "node:path";
import { readHostPlan } from "../../../core/apollo/product/plan.ts";
import { InputError, messageOf, type Problem } from "../../../core/errors.ts";
import { healthChecks } from "../../../core/health/sls.ts";
import { replaceFile } from "../../host/write.ts";
import { pause } from "../../net/backoff.ts";
import type { DeployRequest, InventoryEntry, TargetVersion } from "../target.ts";
import { contentsOf, isKept, runtimeFilesOf, startupDigest } from "./contents.ts";
import { AppFolder, differences, type Started } from "./folder.ts";
import type { Host } from "./host.ts";
import { probe } from "./probe.ts";
import { type Limits, type Service, serviceOf } from "./service.ts";
import { judgeProduct } from "./status.ts";

/** How long a deploy watches a service that runs but is not ready. After that, it is for `status` to tell. */
const SETTLING_MS = 20_000;
const POLL_MS = 250;

/** What was running before a deploy, and what `current` led to. */
interface Before {
  started: Started | undefined;
  service: Service | undefined;
  current: number | undefined;
}

export async function deploy(host: Host, request: DeployRequest): Promise<void> {
  const { version, inventory, signal } = request;
  const { sequence } = version;
  const { root, volumes, initScript } = readHostPlan(version.plan);
  const folder = new AppFolder(root, host.app);
  const digest = startupDigest(version);
  folder.claim();
  if (folder.holdsAnother(sequence, digest)) {
    await stop(host, startedService(host, folder, inventory), request);
    folder.clear();
    folder.claim();
  }
  const { started, current } = folder;
  const before = { started, current, service: startedService(host, folder, inventory) };
  const next: Started = { sequence, digest, initScript, unit: host.unit };
  const isAsStarted =
    started !== undefined &&
    started.digest === next.digest &&
    started.unit === next.unit &&
    isIntact(folder, started.sequence, version);

  host.report.progress(`Unpacking into ${folder.version(sequence)}`);
  const names = volumes.map(({ name }) => name);
  folder.unpack(sequence, digest, contentsOf(version), names);
  signal.throwIfAborted();
  for (const entry of inventory) if (entry.root !== root) await retire(host, entry.root, request);

  if (isAsStarted && (await before.service?.isRunning(signal))) reload(folder, started, version);
  else await restart(host, folder, before, next, request);
  folder.keepOnly([sequence, current, folder.started?.sequence]);
}

/** Stops the service in a folder and removes its versions. Its data stays. */
export async function retire(
  host: Host,
  root: unknown,
  request: Omit<DeployRequest, "version" | "mode">,
): Promise<void> {
  if (typeof root !== "string") return;
  const folder = new AppFolder(root, host.app);
  if (!folder.isClaimed) return;
  await stop(host, startedService(host, folder, request.inventory), request);
  folder.clear();
  host.report.warn({
    problem: `The volumes, data and logs of ${host.app} stay in ${folder.root}`,
    remedy: "Remove that folder once you no longer need them",
  });
}

/** The service can write to its folder, so the record there is believed only of a unit that the operator named. */
function startedService(host: Host, folder: AppFolder, inventory: readonly InventoryEntry[]): Service | undefined {
  const { started } = folder;
  if (!started) return undefined;
  if (started.unit && ![host, ...inventory].some(({ unit }) => unit === started.unit)) {
    throw new InputError({
      file: folder.root,
      problem: `The service here was started by ${started.unit}, which was never named for this app`,
      remedy: "Name it with --host-unit, or choose another --host-root",
    });
  }
  return serviceOf(folder, started, host.env);
}

/** A service that may have started from a changed file has to start again from the right one. */
function isIntact(folder: AppFolder, sequence: number, version: TargetVersion): boolean {
  const reloaded = runtimeFilesOf(version);
  return [...contentsOf(version)].every(
    ([path, file]) =>
      isKept(path) || reloaded.has(path) || differences(join(folder.version(sequence), path), file).length === 0,
  );
}

/** The process still works in the folder that it started in, so that is where it looks for the new files. */
function reload(folder: AppFolder, started: Started, version: TargetVersion): void {
  for (const [path, bytes] of runtimeFilesOf(version)) replaceFile(join(folder.version(started.sequence), path), bytes);
  folder.switchTo(version.sequence);
}

async function restart(
  host: Host,
  folder: AppFolder,
  before: Before,
  next: Started,
  request: DeployRequest,
): Promise<void> {
  if (request.mode === "deploy" && before.service) await waitWhileDeferring(host, folder, request);
  const wasRunning = await stop(host, before.service, request);
  const service = serviceOf(folder, next, host.env);
  try {
    await start(host, folder, next, service, request);
    if (service) await settle(host, folder, service, request);
  } catch (error) {
    if (!(error instanceof InputError) || request.signal.aborted) throw error;
    if (!wasRunning || before.current === next.sequence) throw error;
    throw new InputError([...error.problems, ...(await restore(host, folder, before, service, request))]);
  }
  if (service && !next.unit && host.env.INVOCATION_ID) {
    host.report.warn({
      problem: `${host.app} runs within the agent's own systemd unit, so it stops when the agent does`,
      remedy: "Give it a unit of its own, and name that with --host-unit",
    });
  }
}

async function stop(host: Host, service: Service | undefined, limits: Limits): Promise<boolean> {
  if (!service) return false;
  const wasRunning = await service.isRunning(limits.signal);
  host.report.progress(`Stopping ${host.app}`);
  // Scripts differ on whether stopping what has stopped is an error.
  await service.control("stop", limits).catch((error) => {
    if (wasRunning || !(error instanceof InputError)) throw error;
  });
  return wasRunning;
}

/** The record comes first, so that a deploy which is cut off leaves no process that the next one cannot stop. */
async function start(
  host: Host,
  folder: AppFolder,
  started: Started,
  service: Service | undefined,
  limits: Limits,
): Promise<void> {
  limits.signal?.throwIfAborted();
  folder.record({ ...started, digest: undefined });
  folder.switchTo(started.sequence);
  host.report.progress(`Starting ${host.app}`);
  await service?.control("start", limits);
  folder.record(started);
}

async function settle(host: Host, folder: AppFolder, service: Service, request: DeployRequest): Promise<void> {
  const { version, signal, timeoutMs } = request;
  const deadline = performance.now() + Math.min(timeoutMs, SETTLING_MS);
  for (;;) {
    await pause(POLL_MS, signal);
    const { state, reason } = await judgeProduct(host, folder, version, signal);
    if (!(await service.isRunning(signal))) {
      throw new InputError({ problem: `${host.app} stopped right after it started`, remedy: `See ${service.logs}` });
    }
    if (state === "ready") return;
    if (state === "degraded" || performance.now() > deadline) {
      const remedy = `Follow it with "agent status ${host.app}"`;
      return host.report.warn({ problem: `${host.app} is running, but is ${state}`, detail: reason, remedy });
    }
    host.report.progress(`Waiting for ${host.app}: ${reason}`);
  }
}

/** Brings back the version that was running, and says how that went. */
async function restore(
  host: Host,
  folder: AppFolder,
  { started, current, service }: Before,
  failed: Service | undefined,
  limits: Limits,
): Promise<Problem[]> {
  if (!started || current === undefined) return [];
  try {
    await stop(host, failed, limits);
    await start(host, folder, { ...started, sequence: current }, service, limits);
    // A script starts from its own folder, and a unit from `current`.
    if (!started.unit) folder.record(started);
    return [{ problem: `Sequence ${current} was started again in its place` }];
  } catch (error) {
    limits.signal?.throwIfAborted();
    return [{ problem: `Sequence ${current} could not be started again`, detail: messageOf(error) }];
  }
}

/** A service can ask not to be stopped yet. */
async function waitWhileDeferring(host: Host, folder: AppFolder, request: DeployRequest): Promise<void> {
  const { signal, timeoutMs } = request;
  const previous = await request.previous();
  const status = previous?.plan.target === "host" && readHostPlan(previous.plan).status;
  if (!status) return;
  for (const deadline = performance.now() + timeoutMs; ; await pause(POLL_MS, signal)) {
    const { health } = await probe(host.network, status, join(folder.root, "current"), signal);
    const check = healthChecks(health).find(({ state }) => state === "DEFERRING");
    if (!check) return;
    const problem = `${host.app} asks not to be stopped yet: health check ${check.name} is DEFERRING`;
    if (performance.now() > deadline) {
      throw new InputError({ problem, remedy: "Deploy again later, pass a longer --timeout, or stop it yourself" });
    }
    host.report.progress(problem);
  }
}
