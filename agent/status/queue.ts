import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { unlessAbsent } from "../host/system-error.ts";
import { createFile, PARTIAL_SUFFIX, removeFile } from "../host/write.ts";
import { encodeRecord } from "../store/record.ts";
import { decodeReport, type NodeReport } from "./report.ts";

export interface QueueLimits {
  reports: number;
  bytes: number;
}

export interface QueuedReport {
  /** For `remove`. */
  name: string;
  report: NodeReport;
}

const LIMITS: QueueLimits = { reports: 4000, bytes: 4 * 1024 * 1024 };
const ABANDONED_MS = 3_600_000;

/** The node's reports that no vendor has taken yet, oldest first. Reading changes nothing. */
export function queuedReports(dataDir: string): NodeReport[] {
  return [...vendorQueue(dataDir).read()].map(({ report }) => report);
}

export function vendorQueue(dataDir: string): ReportQueue {
  return new ReportQueue(join(dataDir, "reports/vendor"));
}

/** Each app has its own, so that one vendor's outage holds up no other. */
export function replicatedQueue(dataDir: string, app: string): ReportQueue {
  return new ReportQueue(join(dataDir, "reports/replicated", app));
}

/** Reports as numbered files. Each appears whole or not at all, so a crash or a second writer needs no lock. */
export class ReportQueue {
  constructor(
    readonly folder: string,
    private readonly limits: QueueLimits = LIMITS,
  ) {}

  /** Adds a report, and drops the oldest ones that are then beyond the limits. */
  push(report: NodeReport): void {
    const bytes = encodeRecord(report);
    // From the time, so that a slow sender cannot remove a new report that was given an old one's name.
    let number = Math.max(Date.parse(report.reportedAt), Number.parseInt(this.#names().at(-1) ?? "0", 10) + 1);
    while (!createFile(join(this.folder, `${String(number).padStart(15, "0")}.json`), bytes)) number++;
    this.#trim();
  }

  /**
   * Oldest first, passing over damaged files.
   * @throws {InputError} At a report that a newer agent wrote.
   */
  *read(): Generator<QueuedReport> {
    for (const name of this.#names()) {
      const file = join(this.folder, name);
      const bytes = unlessAbsent(() => readFileSync(file));
      const report = bytes && decodeReport(bytes, file);
      if (report) yield { name, report };
    }
  }

  remove(name: string): void {
    unlessAbsent(() => removeFile(join(this.folder, name)));
  }

  #trim(): void {
    const statOf = (name: string) => statSync(join(this.folder, name), { throwIfNoEntry: false });
    let bytes = 0;
    for (const [newer, name] of this.#names().reverse().entries()) {
      bytes += statOf(name)?.size ?? 0;
      if (newer > 0 && (newer >= this.limits.reports || bytes > this.limits.bytes)) this.remove(name);
    }
    for (const name of this.#files().filter((file) => file.endsWith(PARTIAL_SUFFIX))) {
      if (Date.now() - (statOf(name)?.mtimeMs ?? Infinity) > ABANDONED_MS) this.remove(name);
    }
  }

  #names(): string[] {
    return this.#files()
      .filter((name) => /^\d{15}\.json$/.test(name))
      .sort();
  }

  #files(): string[] {
    return unlessAbsent(() => readdirSync(this.folder)) ?? [];
  }
}
