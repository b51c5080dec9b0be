import { messageOf } from "../../core/errors.ts";
import type { Redaction } from "../../core/redact/pipeline.ts";
import type { BundleArchive } from "./bundle-archive.ts";
import type { BundleProblem } from "./bundle-store.ts";
import type { CollectedFile } from "./collectors/collector.ts";
import { maskName, redactFile } from "./nested-archives.ts";

/** What analyzers may have in memory at once. */
const KEPT_BYTES = 256 * 2 ** 20;

/** The only way into a bundle: every name and every byte passes the redactors first. */
export class BundleWriter {
  /** Not yet redacted. */
  readonly problems: BundleProblem[] = [];
  /** The redacted files that analyzers need. */
  readonly kept = new Map<string, Uint8Array>();
  /** Those that they need but cannot have, with the reason. */
  readonly notKept = new Map<string, string>();
  #keptBytes = 0;

  constructor(
    readonly archive: BundleArchive,
    readonly redaction: Redaction,
    readonly isNeeded: (path: string) => boolean,
  ) {}

  /** A file that cannot be read or redacted is listed as a problem. Only the store's failures are thrown. */
  async add({ path, content, links = [] }: CollectedFile): Promise<void> {
    const name = this.#freeName(path);
    await this.archive.add(name, this.#redacted(name, content, [path, ...links].filter(this.isNeeded)));
    const entry = this.archive.index.get(name);
    if (entry) for (const link of links) this.archive.link(this.#freeName(link), entry);
  }

  text(path: string, text: string): Promise<void> {
    return this.add({ path, content: Buffer.from(text) });
  }

  json(path: string, value: unknown): Promise<void> {
    return this.text(path, `${JSON.stringify(value, null, 2)}\n`);
  }

  /** Adds what `read` gives, text as it is and the rest as JSON, or lists why it gave nothing. */
  async attempt(path: string, read: () => unknown): Promise<void> {
    let value: unknown;
    try {
      value = await read();
    } catch (error) {
      this.problems.push({ source: path, error: messageOf(error) });
    }
    if (value !== undefined) await (typeof value === "string" ? this.text(path, value) : this.json(path, value));
  }

  async *#redacted(name: string, content: CollectedFile["content"], needs: string[]): AsyncGenerator<Uint8Array> {
    let pieces: Uint8Array[] = [];
    let size = 0;
    let lack: string | undefined;
    const leftOut = (source: string, error: string): void => {
      this.problems.push({ source, error });
      if (source === name) lack = error;
    };
    try {
      const chunks = content instanceof Uint8Array ? [content] : content;
      for await (const chunk of redactFile(this.redaction, name, chunks, leftOut)) {
        if (needs.length > 0 && lack === undefined) {
          size += chunk.length;
          if (this.#keptBytes + size <= KEPT_BYTES) pieces.push(chunk);
          else [pieces, lack] = [[], "It is too large to analyze"];
        }
        yield chunk;
      }
    } catch (error) {
      leftOut(name, messageOf(error));
    }
    const bytes = Buffer.concat(pieces);
    if (lack === undefined) this.#keptBytes += bytes.length;
    for (const path of needs) {
      if (lack === undefined) this.kept.set(path, bytes);
      else this.notKept.set(path, lack);
    }
  }

  /** Masking can make two names one, and a spec can ask for a path that is taken. */
  #freeName(path: string): string {
    const name = maskName(this.redaction, path);
    let free = name;
    for (let copy = 2; this.archive.index.has(free); copy++) free = `${name}.${copy}`;
    return free;
  }
}
