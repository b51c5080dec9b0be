import { readFileSync, statfsSync } from "node:fs";
import * as os from "node:os";
import { askProgram, runProgram } from "../host/program.ts";
import type { Agent } from "../lifecycle/agent.ts";
import { listVersion } from "../lifecycle/listing.ts";
import { storedPreflight } from "../lifecycle/preflight-report.ts";
import { UNIT_NAME } from "../service/unit.ts";
import { DEFAULT_SETTINGS, readSettings } from "../settings/node.ts";
import { appStatus } from "../status/status.ts";
import { readTimeline } from "../status/timeline.ts";
import type { AppStore } from "../store/app-store.ts";
import type { BundlePlan } from "./bundle-plan.ts";
import type { BundleWriter } from "./bundle-writer.ts";

const MOST_ENTRIES = 500;
export const LOG_LINES = 10_000;
const SECRET_SETTING = /(secret|password|token|key|keyid)$/i;

/** Adds what the agent knows of itself and of the app, under `agent/`. It needs no target. */
export async function addAgentState(agent: Agent, { app, appName }: BundlePlan, writer: BundleWriter): Promise<void> {
  await writer.attempt("agent/host.json", () => hostFacts(agent));
  await writer.attempt("agent/settings.json", () => shownSettings(agent));
  await writer.attempt("agent/apps.json", () => agent.store.appNames());
  await writer.attempt("agent/service.log", () => (servesThisNode(agent) ? journalOf(UNIT_NAME) : undefined));
  if (appName === undefined) return;
  const folder = `agent/apps/${appName}`;
  await writer.attempt(`${folder}/events.json`, () => recentEvents(agent.store.appStore(appName)));
  await writer.attempt(`${folder}/timeline.json`, () => readTimeline(agent.dataDir, appName));
  if (!app) return;
  await writer.attempt(`${folder}/history.json`, () => app.history.versions.map(listVersion));
  await writer.attempt(`${folder}/settings.json`, () => app.settings);
  await writer.attempt(`${folder}/status.json`, () => appStatus(agent, app, { drift: true }));
  await writer.attempt(`${folder}/preflight.json`, () => storedPreflight(app, app.latest));
}

export function journalOf(unit: string): string {
  return `${runProgram("journalctl", `--unit=${unit}`, `--lines=${LOG_LINES}`, "--output=short-iso", "--no-pager")}\n`;
}

/** The host's one service may belong to another data folder, whose secrets this node does not know. */
function servesThisNode({ dataDir }: Agent): boolean {
  const command = askProgram("systemctl", "show", "--property=ExecStart", UNIT_NAME) ?? "";
  return command.split(/[\s=]/).includes(dataDir);
}

function hostFacts({ dataDir, now }: Agent): object {
  const disk = optional(() => statfsSync(dataDir));
  const osRelease = optional(() => readFileSync("/etc/os-release", "utf8")) ?? "";
  return {
    hostname: os.hostname(),
    time: now().toISOString(),
    timeZone: Intl.DateTimeFormat().resolvedOptions().timeZone,
    os: /^PRETTY_NAME="?([^"\n]*)/m.exec(osRelease)?.[1] ?? os.type(),
    kernel: os.release(),
    architecture: os.machine(),
    cpus: os.availableParallelism(),
    loadAverage: os.loadavg(),
    memory: { totalBytes: os.totalmem(), freeBytes: os.freemem() },
    uptimeSeconds: Math.round(os.uptime()),
    uid: process.getuid?.(),
    dataDir,
    disk: disk && { totalBytes: disk.blocks * disk.bsize, freeBytes: disk.bavail * disk.bsize, freeInodes: disk.ffree },
  };
}

/** Credentials are dropped by name, so that even one too short to search for stays out. */
function shownSettings({ dataDir }: Agent): string {
  const hide = (key: string, value: unknown): unknown => (value && SECRET_SETTING.test(key) ? "***HIDDEN***" : value);
  return `${JSON.stringify(readSettings(dataDir) ?? DEFAULT_SETTINGS, hide, 2)}\n`;
}

/** Reads entry by entry, so that one damaged entry hides no other. */
async function recentEvents(store: AppStore): Promise<object[]> {
  const length = await store.logLength();
  const events: object[] = [];
  for (let position = Math.max(length - MOST_ENTRIES, 0); position < length; position++) {
    const entry = await store.entry(position).catch(() => undefined);
    events.push(...(entry?.events ?? [{ type: "unreadable" }]).map((event) => ({ position, ...event })));
  }
  return events;
}

function optional<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}
