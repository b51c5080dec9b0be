import { InputError } from "../../core/errors.ts";
import { sha256 } from "../../core/files.ts";
import type { Redaction } from "../../core/redact/pipeline.ts";
import { type RedactionList, type RedactionRun, reportJson, reportOf } from "../../core/redact/report.ts";
import { decodeRecord, encodeRecord } from "../store/record.ts";
import type { Store } from "../store/store.ts";

/** Something that the bundle lacks, and why. */
export interface BundleProblem {
  source: string;
  error: string;
}

/** A piece of the tar.gz, stored under its hash. */
export interface Part {
  sha256: string;
  size: number;
}

/** A support bundle as programs see it. Fields are only ever added. */
export interface BundleRecord {
  id: string;
  /** The archive's top folder. */
  name: string;
  app?: string | undefined;
  sequence?: number | undefined;
  createdAt: string;
  /** Of the tar.gz, which is its `parts` end to end. */
  size: number;
  parts: Part[];
  fileCount: number;
  problems: BundleProblem[];
  checks: { pass: number; warn: number; fail: number; notRun: number };
  redactions: ReturnType<Redaction["summary"]>;
}

/** A file, and the range of the tar.gz that inflates to it. A link has the range of its target. */
export interface IndexEntry {
  path: string;
  size: number;
  start: number;
  end: number;
}

/** As it was collected, or as it was put. */
type StoredReport = { runs: RedactionRun[] } | RedactionList;

const ID = /^\d{8}-\d{6}-[0-9a-f]{8}$/;
/** No collection takes this long, so parts that still have no record were abandoned. */
const ABANDONED_MS = 24 * 3_600_000;

/** Ids sort by time. */
export function newBundleId(now: Date): string {
  const time = now.toISOString().slice(0, 19).replace(/[-:]/g, "").replace("T", "-");
  return `${time}-${crypto.randomUUID().slice(0, 8)}`;
}

/** An instance's support bundles. One exists once its record does, which is written last and deleted first. */
export class BundleStore {
  readonly #blobs: Store["blobs"];
  readonly #folder: string;

  constructor({ blobs, instance }: Store) {
    this.#blobs = blobs;
    this.#folder = `${instance}/support-bundles`;
  }

  /** Those of unfinished and damaged bundles too. */
  async ids(): Promise<string[]> {
    return (await this.#blobs.folders(this.#folder)).filter((id) => ID.test(id));
  }

  /** Newest first. One whose record is damaged is left out: `store verify` names it. */
  async list(app?: string): Promise<BundleRecord[]> {
    const records: BundleRecord[] = [];
    for (const id of await this.ids()) {
      const record = await this.get(id).catch((error) => {
        if (!(error instanceof DamagedBundleError)) throw error;
      });
      if (record && (app === undefined || record.app === app)) records.push(record);
    }
    return records.sort((a, b) => b.createdAt.localeCompare(a.createdAt));
  }

  get(id: string): Promise<BundleRecord | undefined> {
    return this.#read(id, "bundle.json");
  }

  /** The tar.gz. */
  download(record: BundleRecord): AsyncGenerator<Uint8Array> {
    return this.#range(record, 0, record.size);
  }

  async files(record: BundleRecord): Promise<{ path: string; size: number }[]> {
    return (await this.#index(record)).map(({ path, size }) => ({ path, size }));
  }

  /** One file's content, read without unpacking the rest. */
  async *file(record: BundleRecord, path: string): AsyncGenerator<Uint8Array> {
    const entry = (await this.#index(record)).find((candidate) => candidate.path === path);
    if (!entry) throw new InputError({ problem: `Support bundle ${record.id} has no file "${path}"` });
    if (entry.size === 0) return;
    const [{ constants, createInflateRaw }, { pipeline, Readable }] = await Promise.all([
      import("node:zlib"),
      import("node:stream"),
    ]);
    const inflate = createInflateRaw({ finishFlush: constants.Z_SYNC_FLUSH });
    // A failure destroys `inflate`, and so reaches the reader.
    yield* pipeline(Readable.from(this.#range(record, entry.start, entry.end)), inflate, () => {});
  }

  /** The entries of its analysis.json. */
  async analysis(record: BundleRecord): Promise<unknown[]> {
    const text = Buffer.concat(await Array.fromAsync(this.file(record, "analysis.json"))).toString();
    try {
      return JSON.parse(text);
    } catch {
      const problem = `A redactor left the analysis.json of support bundle ${record.id} unreadable as JSON`;
      throw new InputError({ problem, remedy: "Read the file as text, or give the redactor a fileSelector" });
    }
  }

  async report(id: string): Promise<RedactionList | undefined> {
    const stored = (await this.get(id)) && (await this.#read<StoredReport>(id, "redactions.json"));
    return stored && "runs" in stored ? reportOf(stored.runs) : stored;
  }

  /** The report as a file. */
  async *downloadReport({ id }: BundleRecord): AsyncGenerator<Uint8Array> {
    const stored = await this.#read<StoredReport>(id, "redactions.json");
    if (!stored) throw this.#damage(id, "redactions.json");
    let count = 0;
    for (const text of "runs" in stored ? reportJson(stored.runs) : [JSON.stringify(stored)]) {
      if (++count % 16 === 0) Bun.gc(true);
      yield Buffer.from(text);
    }
    yield Buffer.from("\n");
  }

  /** False if there is no such bundle. */
  async putReport(id: string, report: RedactionList): Promise<boolean> {
    if (!(await this.get(id))) return false;
    await this.#blobs.put(this.#key(id, "redactions.json"), encodeRecord(report));
    return true;
  }

  /** Deletes a damaged or unfinished bundle too. False if nothing has that id. */
  async delete(id: string): Promise<boolean> {
    const entries = ID.test(id) ? await this.#blobs.list(`${this.#folder}/${id}`) : [];
    if (entries.length === 0) return false;
    await this.#blobs.delete(this.#key(id, "bundle.json"));
    for (const { key } of entries) await this.#blobs.delete(key);
    return true;
  }

  async putPart(id: string, bytes: Uint8Array): Promise<Part> {
    const part = { sha256: sha256(bytes), size: bytes.length };
    await this.#blobs.put(this.#key(id, `parts/${part.sha256}`), bytes);
    // Left to itself, the collector lets garbage grow with the length of the run.
    Bun.gc(true);
    return part;
  }

  async commit(record: BundleRecord, files: readonly IndexEntry[], runs: readonly RedactionRun[]): Promise<void> {
    await this.#blobs.put(this.#key(record.id, "index.json"), encodeRecord({ files }));
    await this.#blobs.put(this.#key(record.id, "redactions.json"), encodeRecord({ runs }));
    await this.#blobs.put(this.#key(record.id, "bundle.json"), encodeRecord(record));
  }

  /** Deletes all but the newest `keep` bundles of one app, or of no app, and what killed collections left. */
  async expire(app: string | undefined, keep: number, now: Date): Promise<void> {
    const records = await this.list();
    for (const { id } of records.filter((record) => record.app === app).slice(keep)) await this.delete(id);
    const before = new Date(now.getTime() - ABANDONED_MS);
    for (const id of await this.ids()) {
      if (id >= newBundleId(before) || records.some((record) => record.id === id)) continue;
      if (!(await this.#blobs.get(this.#key(id, "bundle.json")))) await this.delete(id);
    }
    await this.#blobs.sweep?.(this.#folder, before);
  }

  /** @throws {DamagedBundleError} If any of it differs from what was stored. An unfinished bundle passes. */
  async verify(id: string): Promise<void> {
    const record = await this.get(id);
    if (!record) return;
    await this.#index(record);
    if (!(await this.#read(id, "redactions.json"))) throw this.#damage(id, "redactions.json");
    for (const part of record.parts) await this.#part(id, part);
  }

  async *#range({ id, parts }: BundleRecord, start: number, end: number): AsyncGenerator<Uint8Array> {
    let at = 0;
    for (const part of parts) {
      if (at < end && at + part.size > start) {
        Bun.gc(true);
        yield (await this.#part(id, part)).subarray(Math.max(start - at, 0), end - at);
      }
      at += part.size;
    }
  }

  async #part(id: string, part: Part): Promise<Uint8Array> {
    const name = `parts/${part.sha256}`;
    const bytes = await this.#blobs.get(this.#key(id, name));
    if (bytes && sha256(bytes) === part.sha256) return bytes;
    throw this.#damage(id, name);
  }

  async #index({ id }: BundleRecord): Promise<IndexEntry[]> {
    const index = await this.#read<{ files: IndexEntry[] }>(id, "index.json");
    if (index) return index.files;
    throw this.#damage(id, "index.json");
  }

  async #read<T>(id: string, name: string): Promise<T | undefined> {
    const bytes = ID.test(id) ? await this.#blobs.get(this.#key(id, name)) : undefined;
    if (!bytes) return undefined;
    const data = decodeRecord<T>(bytes, this.#where(id, name));
    if (data) return data;
    throw this.#damage(id, name);
  }

  #damage(id: string, name: string): DamagedBundleError {
    return new DamagedBundleError({
      file: this.#where(id, name),
      problem: `A file of support bundle ${id} is damaged or missing`,
      remedy: `Collect another, and run "agent support-bundle delete ${id}"`,
    });
  }

  #key(id: string, name: string): string {
    return `${this.#folder}/${id}/${name}`;
  }

  #where(id: string, name: string): string {
    return `${this.#blobs.location}/${this.#key(id, name)}`;
  }
}

export class DamagedBundleError extends InputError {}
