import { byKey } from "../../core/compare.ts";
import { messageOf } from "../../core/errors.ts";
import { mapInParallel } from "../../core/parallel.ts";
import type { Reporter } from "../lifecycle/agent.ts";
import type { BlobEntry, Blobs } from "../store/blobs.ts";
import { isName } from "../store/store.ts";
import type { StatusExport } from "./export.ts";
import { type AppReport, decodeReport, isStale, type NodeReport } from "./report.ts";

/** A node as `fleet` lists it. Fields are only ever added. */
export interface FleetNode {
  instance: string;
  node: string;
  /** Unless it is "ok", the fields below are null or empty. */
  report: "ok" | "damaged" | "newer" | "unreadable";
  agentVersion: string | null;
  reportedAt: string | null;
  ageSeconds: number | null;
  stale: boolean | null;
  /** How long the service had run when it reported. */
  uptimeSeconds: number | null;
  apps: AppReport[];
  /** Only from exports: the reports that they carry, oldest first and each once. */
  queued?: NodeReport[];
}

const PARALLEL_READS = 16;
const MAX_REPORT_BYTES = 1024 * 1024;

/** Every node of every instance, by instance and name. It lists only the instances' names and their `nodes` folders. */
export async function readFleet(blobs: Blobs, now: () => Date, report: Reporter): Promise<FleetNode[]> {
  report.progress(`Listing ${blobs.location}`);
  const instances = (await blobs.folders("")).filter(isName);
  const listed = await mapInParallel(instances, PARALLEL_READS, (instance) =>
    blobs.list(`${instance}/nodes`).catch((error: unknown) => {
      report.warn({ problem: `The nodes of instance "${instance}" cannot be listed`, detail: messageOf(error) });
      return instance;
    }),
  );
  const entries = listed
    .flat()
    .filter((entry) => typeof entry === "string" || /^[^/]+\/nodes\/[^/]+\.json$/.test(entry.key));
  let done = 0;
  const nodes = await mapInParallel(entries, PARALLEL_READS, async (entry) => {
    report.progress(`Reading report ${++done} of ${entries.length}`);
    return typeof entry === "string" ? unread(entry, "*", "unreadable") : readNode(blobs, entry, now, report);
  });
  return nodes.filter((node) => node !== undefined);
}

/** One row for each node, from its newest export. */
export function fleetOfExports(exports: readonly StatusExport[], now: Date): FleetNode[] {
  const byTime = (a: NodeReport, b: NodeReport): number => Date.parse(a.reportedAt) - Date.parse(b.reportedAt);
  const byNode = Map.groupBy(exports, ({ present }) => `${present.instance}\0${present.node}`);
  return [...byNode].sort(byKey).map(([, ofNode]) => {
    const newest = ofNode.map(({ present }) => present).reduce((a, b) => (byTime(a, b) > 0 ? a : b));
    const queued = new Map(ofNode.flatMap(({ queued }) => queued).map((report) => [report.id, report]));
    return {
      ...fleetNode(newest, now),
      // No heartbeat leaves an air gap, so none counts as missed.
      stale: isStale({ ...newest, service: null }, now),
      queued: [...queued.values()].sort(byTime),
    };
  });
}

/** Undefined if the report was deleted since it was listed. */
async function readNode(
  blobs: Blobs,
  { key, size }: BlobEntry,
  now: () => Date,
  reporter: Reporter,
): Promise<FleetNode | undefined> {
  const [instance = "", , node = ""] = key.slice(0, -".json".length).split("/");
  if (size > MAX_REPORT_BYTES) return unread(instance, node, "damaged");
  let bytes: Uint8Array | undefined;
  try {
    bytes = await blobs.get(key);
  } catch (error) {
    reporter.warn({ problem: `The report of ${instance}/${node} cannot be read`, detail: messageOf(error) });
    return unread(instance, node, "unreadable");
  }
  if (!bytes) return undefined;
  try {
    const report = decodeReport(bytes, key);
    // A migration to another instance copies reports as they are, so the key is what names the node.
    return report ? fleetNode({ ...report, instance, node }, now()) : unread(instance, node, "damaged");
  } catch {
    return unread(instance, node, "newer");
  }
}

export function fleetNode(report: NodeReport, now: Date): FleetNode {
  const { instance, node, agentVersion, reportedAt, service, apps } = report;
  const seconds = (from: string, to: number): number => Math.max(0, Math.floor((to - Date.parse(from)) / 1000));
  return {
    instance,
    node,
    report: "ok",
    agentVersion,
    reportedAt,
    ageSeconds: seconds(reportedAt, +now),
    stale: isStale(report, now),
    uptimeSeconds: service && seconds(service.startedAt, Date.parse(reportedAt)),
    apps,
  };
}

function unread(instance: string, node: string, report: FleetNode["report"]): FleetNode {
  const unknown = { agentVersion: null, reportedAt: null, ageSeconds: null, stale: null, uptimeSeconds: null };
  return { instance, node, report, ...unknown, apps: [] };
}
