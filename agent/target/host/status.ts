import { existsSync } from "node:fs";
import { join } from "node:path";
import { readHostPlan } from "../../../core/apollo/product/plan.ts";
import { InputError } from "../../../core/errors.ts";
import { judgeSls } from "../../../core/health/sls.ts";
import { READY, type ResourceState, type Verdict } from "../../../core/health/state.ts";
import { pause } from "../../net/backoff.ts";
import type { Drift, Target, TargetVersion } from "../target.ts";
import { contentsOf, isKept } from "./contents.ts";
import { AppFolder, differences } from "./folder.ts";
import type { Host } from "./host.ts";
import { probe } from "./probe.ts";
import { runScript, serviceOf } from "./service.ts";

const CHECK_SCRIPT = "service/monitoring/bin/check.sh";
const CHECK_TIMEOUT_MS = 10_000;
const WATCH_INTERVAL_MS = 3000;

export async function observe(host: Host, version: TargetVersion, signal?: AbortSignal): Promise<ResourceState[]> {
  const { root, volumes } = readHostPlan(version.plan);
  const folder = new AppFolder(root, host.app);
  const stateOfVolume = (name: string): Verdict =>
    existsSync(folder.volume(name)) ? READY : { state: "missing", reason: `${folder.volume(name)} is not there` };
  return [
    { kind: "product", name: host.app, namespace: "", ...(await judgeProduct(host, folder, version, signal)) },
    ...volumes.map(({ name }) => ({ kind: "volume", name, namespace: "", ...stateOfVolume(name) })),
  ];
}

export async function judgeProduct(
  host: Host,
  folder: AppFolder,
  { plan, sequence }: TargetVersion,
  signal?: AbortSignal,
): Promise<Verdict> {
  const { current, started } = folder;
  if (current === undefined) return { state: "missing", reason: `${folder.root} has no current version` };
  if (current !== sequence) return { state: "updating", reason: `Sequence ${current} is in its place` };
  const { status, initScript } = readHostPlan(plan);
  if (!initScript && !started?.unit) return READY;
  if (status) return judgeSls(await probe(host.network, status, folder.version(sequence), signal));

  if (!started || !(await serviceOf(folder, started, host.env)?.isRunning(signal))) {
    return { state: "unavailable", reason: "The service is not running" };
  }
  if (!existsSync(join(folder.version(sequence), CHECK_SCRIPT))) return READY;
  const options = { env: host.env, timeoutMs: CHECK_TIMEOUT_MS, signal };
  const { failure } = await runScript(folder, sequence, [CHECK_SCRIPT], options);
  return failure ? { state: "degraded", reason: `${CHECK_SCRIPT} ${failure}` } : READY;
}

export async function watch(host: Host, ...[version, onChange, signal]: Parameters<Target["watch"]>): Promise<void> {
  let last = "";
  const tell = (states: ResourceState[], outage?: Error): void => {
    const text = JSON.stringify([states, outage?.message]);
    if (text !== last) onChange(states, outage);
    last = text;
  };
  while (!signal.aborted) {
    try {
      tell(await observe(host, version, signal));
    } catch (error) {
      if (signal.aborted) return;
      if (!(error instanceof InputError)) throw error;
      tell([{ kind: "product", name: host.app, namespace: "", state: "missing" }], error);
    }
    await pause(WATCH_INTERVAL_MS, signal).catch(() => {});
  }
}

export function drift(host: Host, version: TargetVersion): Drift[] {
  const folder = new AppFolder(readHostPlan(version.plan).root, host.app);
  const { current } = folder;
  if (current !== version.sequence) {
    const link = { kind: "link", name: "current", namespace: "" };
    return [
      current === undefined
        ? { ...link, change: "missing", fields: [] }
        : { ...link, change: "changed", fields: ["target"] },
    ];
  }
  return [...contentsOf(version)].flatMap(([name, file]): Drift[] => {
    const fields = isKept(name) ? [] : differences(join(folder.version(current), name), file);
    if (fields.includes("missing")) return [{ kind: "file", name, namespace: "", change: "missing", fields: [] }];
    return fields.length > 0 ? [{ kind: "file", name, namespace: "", change: "changed", fields }] : [];
  });
}
