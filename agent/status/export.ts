import { readFileSync, statSync } from "node:fs";
import { InputError } from "../../core/errors.ts";
import { explainFileError } from "../host/system-error.ts";
import type { Agent } from "../lifecycle/agent.ts";
import type { ReportSettings } from "../settings/report.ts";
import { decodeRecord, encodeRecord } from "../store/record.ts";
import { queuedReports } from "./queue.ts";
import { appReport, isSound, isStale, type NodeReport, storedFacts } from "./report.ts";
import { Outbox } from "./report-outbox.ts";
import { appStatus } from "./status.ts";

/** What `status --export` carries out of a site. Fields are only ever added. */
export interface StatusExport {
  kind: "StatusExport";
  /** Made for the export. */
  present: NodeReport;
  /** Oldest first. */
  queued: NodeReport[];
}

/** Several times what a full queue makes. */
const MAX_BYTES = 32 * 1024 * 1024;

/** Looks at every app. The queue stays as it is, since the file may never arrive. */
export async function exportStatus(agent: Agent, settings: ReportSettings): Promise<StatusExport> {
  const queued = queuedReports(agent.dataDir);
  const outbox = new Outbox(agent, settings);
  const last = outbox.last();
  const installed = await agent.store.apps();
  if (installed.length === 0 && queued.length === 0) {
    throw new InputError({
      problem: "No app is installed and no report is queued, so there is nothing to export",
      remedy: `Check that ${agent.dataDir} is the node's data folder; root and other users have different defaults`,
    });
  }
  const apps = installed.map(async (app) =>
    appReport(await storedFacts(app), await appStatus(agent, app), agent.now()),
  );
  const present = outbox.compose(await Promise.all(apps), last && !isStale(last, agent.now()) ? last.service : null);
  return { kind: "StatusExport", present, queued };
}

export function encodeExport(exported: StatusExport): Uint8Array {
  return encodeRecord(exported);
}

/** @throws {InputError} If the file is missing, damaged, something else, or from a newer agent. */
export function readExport(file: string): StatusExport {
  let bytes: Uint8Array;
  try {
    bytes = statSync(file).size > MAX_BYTES ? new Uint8Array() : readFileSync(file);
  } catch (error) {
    throw explainFileError(error, file);
  }
  return decodeExport(bytes, file);
}

export function decodeExport(bytes: Uint8Array, file: string): StatusExport {
  let data: StatusExport | undefined;
  try {
    data = decodeRecord<StatusExport>(bytes, file);
  } catch (error) {
    if (error instanceof InputError) {
      const problem = "The export is in a newer format than this agent reads";
      throw new InputError({ file, problem, remedy: "Upgrade the agent" });
    }
  }
  if (data?.kind === "StatusExport" && Array.isArray(data.queued)) {
    if ([data.present, ...data.queued].every((report) => report && isSound(report))) return data;
  }
  throw new InputError({
    file,
    problem: "This is not a status export, or it is cut off or altered",
    remedy: 'Copy it again, or make a new one with "agent status --export FILE"',
  });
}
