import { unpackArchive } from "../../core/archive.ts";
import { InputError } from "../../core/errors.ts";
import { type Files, sha256 } from "../../core/files.ts";
import type { Blobs } from "./blobs.ts";
import {
  advance,
  EMPTY_HISTORY,
  type History,
  type HistoryEvent,
  refuseUnknownEvents,
  type VersionRecord,
} from "./history.ts";
import { decodeRecord, encodeRecord } from "./record.ts";

export interface LogEntry {
  /** Makes each entry unique, so a writer whose answer was lost can tell its own from a rival's. */
  id: string;
  events: readonly HistoryEvent[];
}

/** An upload that was never committed, or whose version is gone. */
export interface StrayArchive {
  key: string;
  generation: number;
  /** How long before the newest version's archive it was written, by the store's own clock. */
  ageMs: number;
}

/**
 * One app's part of a store: archives named by their hash, and a numbered log of events.
 * A change is committed by creating the next log entry, which only one writer can do, so there is no lock to leave behind.
 * Entries are never deleted: a slow writer could otherwise create an old number again.
 */
export class AppStore {
  #checkedForHoles = false;

  constructor(
    readonly blobs: Blobs,
    readonly folder: string,
    readonly name: string,
  ) {}

  /** The present state: the last summary, which may be stale or absent, and then the entries after it. */
  async history(): Promise<History> {
    const summary = await this.summary();
    const history = await this.catchUp(summary ?? EMPTY_HISTORY);
    if (!summary) await this.#refuseHole(history.position);
    return history;
  }

  /** Undefined if it is absent or damaged. */
  async summary(): Promise<History | undefined> {
    const bytes = await this.blobs.get(this.summaryKey);
    const summary = bytes && decodeRecord<History>(bytes, this.where(this.summaryKey));
    refuseUnknownEvents(summary?.eventTypes ?? [], this.where(this.summaryKey));
    return summary;
  }

  saveSummary(history: History): Promise<void> {
    return this.blobs.put(this.summaryKey, encodeRecord(history));
  }

  /** A history with the entries that were committed since it was read. */
  async catchUp(known: History): Promise<History> {
    let history = known;
    for (let entry = await this.entry(history.position); entry; entry = await this.entry(history.position)) {
      history = advance(history, entry.events);
    }
    return history;
  }

  /** Appends events to the history as it was read. Returns the new history, or undefined if another writer came first. */
  async commit(history: History, events: readonly HistoryEvent[]): Promise<History | undefined> {
    const entry: LogEntry = { id: crypto.randomUUID(), events };
    const next = advance(history, events);
    if (!this.#checkedForHoles) await this.#refuseHole(history.position);
    if (!(await this.blobs.create(this.entryKey(history.position), encodeRecord(entry)))) return undefined;
    // The change is committed, and the summary only saves reads: failing to write it fails nothing.
    await this.saveSummary(next).catch(() => undefined);
    return next;
  }

  /** Commits the events that `decide` gives, asking again whenever another writer came first. */
  async update(decide: (history: History) => readonly HistoryEvent[]): Promise<History> {
    for (let history = await this.history(); ; history = await this.catchUp(history)) {
      const events = decide(history);
      const next = events.length === 0 ? history : await this.commit(history, events);
      if (next) return next;
    }
  }

  /** Uploads an archive and returns its digest. It belongs to no version until an event names it. */
  async putArchive(archive: Uint8Array, generation?: number): Promise<string> {
    const digest = `sha256:${sha256(archive)}`;
    await this.blobs.put(this.archiveKey(digest, generation), archive);
    return digest;
  }

  /**
   * @throws {DamagedVersionError} If the archive is missing or is not the one that was stored.
   * @throws {ExpiredVersionError} If another writer has deleted it since the record was read.
   */
  async readArchive({ sequence, digest, generation }: VersionRecord): Promise<Uint8Array> {
    const key = this.archiveKey(digest, generation);
    const archive = await this.blobs.get(key);
    if (archive && `sha256:${sha256(archive)}` === digest) return archive;
    const isThis = (record: VersionRecord): boolean => record.digest === digest && record.generation === generation;
    if (!archive && !(await this.history()).versions.some(isThis)) {
      throw new ExpiredVersionError({ problem: `Sequence ${sequence} of "${this.name}" was removed meanwhile` });
    }
    throw new DamagedVersionError({
      file: this.where(key),
      problem: `The archive of sequence ${sequence} ${archive ? "is damaged: its SHA-256 has changed" : "is missing"}`,
      remedy: "Restore the file from a backup, or use another sequence",
    });
  }

  async readVersion(record: VersionRecord): Promise<Files> {
    return unpackArchive(await this.readArchive(record), `sequence ${record.sequence}`);
  }

  get summaryKey(): string {
    return `${this.folder}/summary.json`;
  }

  /** A reinstall can give the same bytes again, so its archives carry a generation and no earlier removal can hit them. */
  archiveKey(digest: string, generation?: number): string {
    return `${this.folder}/archives/${digest.replace("sha256:", "")}${generation ? `-${generation}` : ""}.tar.gz`;
  }

  /** The stored archives that are no version of this history. */
  async strayArchives(history: History): Promise<StrayArchive[]> {
    const archives = await this.blobs.list(`${this.folder}/archives`);
    const keys = history.versions.map(({ digest, generation }) => this.archiveKey(digest, generation));
    const newest = archives.find(({ key }) => key === keys.at(-1));
    const named = new Set(keys);
    return archives.flatMap(({ key, modified }) => {
      const name = /\/[0-9a-f]{64}(?:-(\d+))?\.tar\.gz[^/]*$/.exec(key);
      if (!name || named.has(key)) return [];
      return [{ key, generation: Number(name[1] ?? 0), ageMs: newest ? +newest.modified - +modified : 0 }];
    });
  }

  /** One more than the number of the last log entry, whether or not all before it are there. */
  async logLength(): Promise<number> {
    const entries = await this.blobs.list(`${this.folder}/log`);
    const last = entries.findLast(({ key }) => /\/\d{10}\.json$/.test(key));
    return last ? Number(last.key.slice(-15, -5)) + 1 : 0;
  }

  /** @throws {DamagedLogError} If it is there but cannot be read. */
  async entry(position: number): Promise<LogEntry | undefined> {
    const key = this.entryKey(position);
    const bytes = await this.blobs.get(key);
    if (!bytes) return undefined;
    const entry = decodeRecord<LogEntry>(bytes, this.where(key));
    if (!entry) throw this.logDamage(position, "damaged");
    refuseUnknownEvents(
      entry.events.map(({ type }) => type),
      this.where(key),
    );
    return entry;
  }

  logDamage(position: number, how: "damaged" | "missing"): DamagedLogError {
    return new DamagedLogError({
      file: this.where(this.entryKey(position)),
      problem: `History entry ${position} is ${how}`,
      remedy: "Restore the file from a backup",
    });
  }

  /** A lost entry looks like the end of the log, and a writer that filled its place would fork the history. */
  async #refuseHole(position: number): Promise<void> {
    if ((await this.logLength()) > position && !(await this.entry(position))) throw this.logDamage(position, "missing");
    this.#checkedForHoles = true;
  }

  entryKey(position: number): string {
    return `${this.folder}/log/${String(position).padStart(10, "0")}.json`;
  }

  where(key: string): string {
    return `${this.blobs.location}/${key}`;
  }
}

export class DamagedVersionError extends InputError {}

export class ExpiredVersionError extends InputError {}

export class DamagedLogError extends InputError {}
