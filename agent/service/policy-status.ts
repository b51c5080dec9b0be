import type { WaitCode } from "../../core/policy/decide.ts";
import { openingOf, type Policy, policyOf } from "../../core/policy/policy.ts";
import { errorCode } from "../host/system-error.ts";
import { readSettings } from "../settings/node.ts";
import { serviceSettings } from "../settings/service.ts";
import type { App } from "../store/store.ts";
import { decideFor, readDeployNote } from "./deploy-note.ts";

/** The policy as `agent status` shows it. Fields are only ever added. */
export interface PolicyStatus extends Policy {
  /** The window that is open, which has no `opensAt`, or else the next. Null if any time will do. */
  nextWindow: { opensAt: string | null; closesAt: string | null } | null;
  /** The version that the service has not deployed, and why. */
  waiting: { sequence: number; version: string; code: WaitCode | "due"; reason: string; until: string | null } | null;
}

/** Under the running service's policy, or else the remembered one. */
export function policyStatus(dataDir: string, app: App, now: number): PolicyStatus {
  const note = readDeployNote(dataDir, app.name);
  const service = note.service && isRunning(note.service.pid) ? note.service : remembered(dataDir);
  const { policy } = service;
  const { opensAt, closesAt } = openingOf(policy, now);
  const nextWindow = { opensAt: opensAt > now ? timeOf(opensAt) : null, closesAt: timeOf(closesAt) };
  const status: PolicyStatus = { ...policy, nextWindow: policy.windows.length > 0 ? nextWindow : null, waiting: null };
  const decision = decideFor(app, note, service, now);
  if (decision.action === "none" || decision.action === "resume") return status;
  const { sequence, version } = decision.version;
  const { code, reason, until } =
    decision.action === "wait"
      ? decision
      : { code: "due" as const, reason: "The service deploys it on its next turn", until: undefined };
  return { ...status, waiting: { sequence, version, code, reason, until: timeOf(until) } };
}

/** For people: labels and values. */
export function policyRows({
  autoDeploy,
  windows,
  windowTimeZone,
  nextWindow,
  waiting,
  ...rest
}: PolicyStatus): string[][] {
  if (autoDeploy === "off") return [["Auto-deploy:", "off"]];
  const short = (time: string): string => `${time.slice(0, 19)}Z`;
  const rollback = rest.rollbackOnFailure ? `, rolling back what is not ready in ${rest.readyTimeoutMs / 1000} s` : "";
  const rows = [["Auto-deploy:", `${autoDeploy}${rollback}`]];
  if (nextWindow) {
    const { opensAt, closesAt } = nextWindow;
    rows.push(["Windows:", `${windows.join(", ")} (${windowTimeZone})`]);
    rows.push([
      "Next window:",
      `${opensAt ? short(opensAt) : "open now"}${closesAt ? `, until ${short(closesAt)}` : ""}`,
    ]);
  }
  if (waiting) {
    const { version, sequence, reason, until } = waiting;
    rows.push(["Waiting:", `${version}, sequence ${sequence}. ${reason}${until ? ` (${short(until)})` : ""}`]);
  }
  return rows;
}

function remembered(dataDir: string): { policy: Policy; intervalMs: number } {
  const settings = readSettings(dataDir) ?? {};
  return { policy: policyOf(settings), intervalMs: serviceSettings(settings).intervalMs };
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return errorCode(error) === "EPERM";
  }
}

function timeOf(at: number | undefined): string | null {
  return at === undefined ? null : new Date(at).toISOString();
}
