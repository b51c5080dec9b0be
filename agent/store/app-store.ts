import { unpackArchive } from "../../core/archive.ts";
import { InputError } from "../../core/errors.ts";
import { type Files, sha256 } from "../../core/files.ts";
import type { Blobs } from "./blobs.ts";
import { advance, EMPTY_HISTORY, type History, type HistoryEvent, type VersionRecord } from "./history.ts";
import { decodeRecord, encodeRecord } from "./record.ts";

interface LogEntry {
  /** Makes each entry unique, so a writer whose answer was lost can tell its own from a rival's. */
  id: string;
  events: readonly HistoryEvent[];
}

/**
 * One app's part of a store: archives named by their hash, and a numbered log of events.
 * A change is committed by creating the next log entry, which only one writer can do, so there is no lock to leave behind.
 * Entries are never deleted: a slow writer could otherwise create an old number again.
 */
export class AppStore {
  constructor(
    readonly blobs: Blobs,
    readonly folder: string,
    readonly name: string,
  ) {}

  /** The present state: the last summary, which may be stale or absent, and then the entries after it. */
  async history(): Promise<History> {
    const key = `${this.folder}/summary.json`;
    const summary = await this.blobs.get(key);
    return this.catchUp((summary && decodeRecord<History>(summary, this.#where(key))) || EMPTY_HISTORY);
  }

  /** A history with the entries that were committed since it was read. */
  async catchUp(known: History): Promise<History> {
    let history = known;
    for (let entry = await this.#entry(history.position); entry; entry = await this.#entry(history.position)) {
      history = advance(history, entry.events);
    }
    return history;
  }

  /** Appends events to the history as it was read. Returns the new history, or undefined if another writer came first. */
  async commit(history: History, events: readonly HistoryEvent[]): Promise<History | undefined> {
    const entry: LogEntry = { id: crypto.randomUUID(), events };
    if (!(await this.blobs.create(this.#entryKey(history.position), encodeRecord(entry)))) return undefined;
    const next = advance(history, events);
    // The change is committed, and the summary only saves reads: failing to write it fails nothing.
    await this.blobs.put(`${this.folder}/summary.json`, encodeRecord(next)).catch(() => undefined);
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
  async putArchive(archive: Uint8Array): Promise<string> {
    const digest = `sha256:${sha256(archive)}`;
    await this.blobs.put(this.archiveKey(digest), archive);
    return digest;
  }

  /** @throws {DamagedVersionError} If the archive is missing or is not the one that was stored. */
  async readArchive({ sequence, digest }: VersionRecord): Promise<Uint8Array> {
    const key = this.archiveKey(digest);
    const archive = await this.blobs.get(key);
    if (archive && `sha256:${sha256(archive)}` === digest) return archive;
    throw new DamagedVersionError({
      file: this.#where(key),
      problem: `The archive of sequence ${sequence} ${archive ? "is damaged: its SHA-256 has changed" : "is missing"}`,
      remedy: "Restore the file from a backup, or use another sequence",
    });
  }

  async readVersion(record: VersionRecord): Promise<Files> {
    return unpackArchive(await this.readArchive(record), `sequence ${record.sequence}`);
  }

  archiveKey(digest: string): string {
    return `${this.folder}/archives/${digest.replace("sha256:", "")}.tar.gz`;
  }

  async #entry(position: number): Promise<LogEntry | undefined> {
    const key = this.#entryKey(position);
    const bytes = await this.blobs.get(key);
    const entry = bytes && decodeRecord<LogEntry>(bytes, this.#where(key));
    if (!bytes || entry) return entry;
    throw new InputError({
      file: this.#where(key),
      problem: "The history entry is damaged",
      remedy: "Restore the file from a backup",
    });
  }

  #entryKey(position: number): string {
    return `${this.folder}/log/${String(position).padStart(10, "0")}.json`;
  }

  #where(key: string): string {
    return `${this.blobs.location}/${key}`;
  }
}

export class DamagedVersionError extends InputError {}
