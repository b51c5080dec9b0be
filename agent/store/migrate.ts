import { InputError } from "../../core/errors.ts";
import type { Reporter } from "../lifecycle/agent.ts";
import { credentialsKey } from "../upstream/credentials.ts";
import { keyId, keyIdOf } from "./age-keys.ts";
import { type AppStore, DamagedVersionError, ExpiredVersionError } from "./app-store.ts";
import type { Blobs } from "./blobs.ts";
import { EncryptedBlobs, markerKey, staysPlain } from "./encrypted.ts";
import type { History } from "./history.ts";
import { decodeRecord } from "./record.ts";
import type { Store } from "./store.ts";

/** Passes over a source that keeps changing, before giving up. */
const MAX_PASSES = 50;

/**
 * Copies an instance to another store. It keeps no state of its own: the destination's log is always the start of the
 * source's, so a run that was killed goes on from whatever is there. The source is never written.
 */
export class Migration {
  /** How many archives this run wrote. */
  copied = 0;
  /** The versions whose archive is damaged at the source, and so was not copied. */
  readonly damaged: { app: string; sequence: number }[] = [];
  /** For each app, how many log entries both stores are known to share. */
  readonly #shared = new Map<string, number>();
  readonly #handled = new Set<string>();
  #recipient: string | undefined;

  constructor(
    readonly source: Store,
    readonly destination: Store,
    readonly report: Reporter,
  ) {}

  /** @throws {InputError} Before anything is written, if the destination has a history that the source lacks. */
  async run(): Promise<void> {
    if (this.source.blobs instanceof EncryptedBlobs) await this.source.blobs.checkKey();
    for (const name of await this.destination.appNames()) await this.#compare(name);
    await this.#carryKey();
    await this.#copyOtherFiles();
    await this.catchUp();
  }

  /** Copies what was committed since, until a pass finds nothing new. */
  async catchUp(): Promise<void> {
    for (let pass = 0; pass < MAX_PASSES; pass++) {
      let changed = false;
      for (const name of await this.source.appNames()) changed = (await this.#copyApp(name)) || changed;
      if (!changed) return;
    }
    const remedy = "Stop the nodes that write to it, and run the command again; it goes on where it stopped";
    throw new InputError({ file: this.source.blobs.location, problem: "The store keeps changing", remedy });
  }

  async #compare(name: string): Promise<void> {
    const [from, to] = [this.source.appStore(name), this.destination.appStore(name)];
    const length = Math.max(await to.logLength(), (await to.summary())?.position ?? 0);
    for (let position = 0; position < length; position++) {
      this.report.progress(`Comparing ${name}: history entry ${position + 1} of ${length}`);
      const [ours, theirs] = await Promise.all([from.entry(position), to.entry(position)]);
      if (!ours || (theirs && theirs.id !== ours.id)) throw differentHistory(to, position);
    }
  }

  /** The key comes first, so that nothing reaches the destination in the clear. */
  async #carryKey(): Promise<void> {
    const { blobs, instance } = this.destination;
    if (!(blobs instanceof EncryptedBlobs)) return;
    const marker = await this.source.blobs.get(markerKey(this.source.instance));
    if (marker) await blobs.raw.put(markerKey(instance), marker);
    this.#recipient = await blobs.claim();
  }

  /** Whatever an instance holds beside its apps' histories. */
  async #copyOtherFiles(): Promise<void> {
    const { blobs, instance } = this.source;
    for (const { key } of await blobs.list(instance)) {
      const path = key.slice(instance.length + 1);
      if (key === markerKey(instance) || /^apps\/[^/]+\/(log\/|archives\/|heartbeats\/|summary\.json$)/.test(path))
        continue;
      this.report.progress(`Copying ${path}`);
      const content = await blobs.get(key);
      if (content) await this.#transfer(`${this.destination.instance}/${path}`, content);
    }
  }

  /** Returns whether the app had anything new. */
  async #copyApp(name: string): Promise<boolean> {
    const [from, to] = [this.source.appStore(name), this.destination.appStore(name)];
    const start = this.#shared.get(name) ?? 0;
    const length = await from.logLength();
    const history = await from.history();
    if (history.position < length) throw from.logDamage(history.position, "missing");
    if (history.position === start) return false;

    await this.#copyArchives(from, to, history);
    await this.#copyCredentials(from, to, history);
    for (let position = start; position < history.position; position++) {
      this.report.progress(`Copying ${name}: history entry ${position + 1} of ${history.position}`);
      await copyEntry(from, to, position);
    }
    await to.saveSummary(history);
    this.#shared.set(name, history.position);
    return true;
  }

  /** They may have been replaced since the other files were copied. */
  async #copyCredentials(from: AppStore, to: AppStore, { settings }: History): Promise<void> {
    if (settings?.credentials === undefined) return;
    const content = await from.blobs.get(credentialsKey(from, settings.credentials));
    if (content) await this.#transfer(credentialsKey(to, settings.credentials), content);
  }

  async #copyArchives(from: AppStore, to: AppStore, { versions }: History): Promise<void> {
    for (const [index, record] of versions.entries()) {
      const key = to.archiveKey(record.digest, record.generation);
      if (this.#handled.has(key)) continue;
      this.report.progress(`Copying ${from.name}: archive ${index + 1} of ${versions.length}`);
      try {
        if (await this.#transfer(key, await from.readArchive(record))) this.copied++;
      } catch (error) {
        if (error instanceof DamagedVersionError) {
          for (const problem of error.problems) this.report.warn(problem);
          this.damaged.push({ app: from.name, sequence: record.sequence });
        } else if (!(error instanceof ExpiredVersionError)) throw error;
      }
      this.#handled.add(key);
    }
  }

  /** Writes content and reads it back, unless it is there already. Returns whether it wrote. */
  async #transfer(key: string, content: Uint8Array): Promise<boolean> {
    const { blobs } = this.destination;
    if (await this.#holds(blobs, key, content)) return false;
    await blobs.put(key, content);
    if (await this.#holds(blobs, key, content)) return true;
    const remedy = "Check the destination, and run the command again";
    throw new InputError({
      file: `${blobs.location}/${key}`,
      problem: "The copy does not read back as it was written",
      remedy,
    });
  }

  /** A copy left by an earlier move does not count if it is in the clear, or under a former key. */
  async #holds(blobs: Blobs, key: string, content: Uint8Array): Promise<boolean> {
    if (!(blobs instanceof EncryptedBlobs) || this.#recipient === undefined || staysPlain(key)) {
      return same(await blobs.get(key), content);
    }
    const stored = await blobs.raw.get(key);
    return !!stored && keyIdOf(stored) === keyId(this.#recipient) && same(await blobs.open(key, stored), content);
  }
}

async function copyEntry(from: AppStore, to: AppStore, position: number): Promise<void> {
  const bytes = await from.blobs.get(from.entryKey(position));
  if (!bytes) throw from.logDamage(position, "missing");
  if (!decodeRecord(bytes, from.where(from.entryKey(position)))) throw from.logDamage(position, "damaged");
  const key = to.entryKey(position);
  await to.blobs.create(key, bytes);
  if (!same(await to.blobs.get(key), bytes)) throw differentHistory(to, position);
}

function same(found: Uint8Array | undefined, content: Uint8Array): boolean {
  return found !== undefined && Buffer.compare(found, content) === 0;
}

function differentHistory(to: AppStore, position: number): InputError {
  return new InputError({
    file: to.where(to.entryKey(position)),
    problem: `The destination has a different history of "${to.name}", from entry ${position} on`,
    remedy: `Choose another bucket, prefix or --instance, or move ${to.where(to.folder)} away`,
  });
}
