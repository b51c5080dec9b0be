import { closeSync, openSync, readdirSync, readSync, rmSync, statfsSync, writeSync } from "node:fs";
import { join } from "node:path";
import { InputError } from "../../core/errors.ts";
import type { Span } from "../../core/tar/read.ts";
import { inFolder } from "../host/owner.ts";
import { explainFileError } from "../host/system-error.ts";
import { blameSite } from "./site-failure.ts";

/** Left free, so that a running service can still write its records. */
const HEADROOM = 32 * 2 ** 20;
const LOOK_AT_SPACE_EVERY = 16 * 2 ** 20;

/**
 * Room on the data folder's disk for what is too large for memory. The file loses its name as soon as it is open,
 * so the system frees it however the process ends.
 */
export class ScratchFile {
  readonly #folder: string;
  readonly #purpose: string;
  #descriptor: number | undefined;
  #size = 0;
  #checkedUpTo = 0;

  /**
   * @param purpose Starts a sentence, such as "Unpacking app.airgap".
   * @throws {SiteFailure} If the disk has no room for `expectedSize` bytes.
   */
  constructor(dataDir: string, purpose: string, expectedSize: number) {
    this.#folder = join(dataDir, "scratch");
    this.#purpose = purpose;
    try {
      inFolder(this.#folder, true, (folder) => {
        // Left by a process killed before it could drop the name. One that lives needs the name no more than we do.
        for (const name of readdirSync(folder))
          if (name.endsWith(".scratch")) rmSync(join(folder, name), { force: true });
        this.#needRoom(expectedSize);
        const path = join(folder, `${crypto.randomUUID()}.scratch`);
        this.#descriptor = openSync(path, "wx+", 0o600);
        rmSync(path, { force: true });
      });
    } catch (error) {
      this.close();
      blameSite(explainFileError(error, this.#folder));
    }
  }

  /** Adds a stream to the end, and says where it lies. One at a time. */
  async append(chunks: AsyncIterable<Uint8Array>): Promise<Span> {
    const at = this.#size;
    for await (const chunk of chunks) {
      try {
        if (this.#size + chunk.length > this.#checkedUpTo) this.#needRoom(chunk.length + LOOK_AT_SPACE_EVERY);
        for (let done = 0; done < chunk.length; )
          done += writeSync(this.#open(), chunk, done, chunk.length - done, this.#size + done);
      } catch (error) {
        blameSite(explainFileError(error, this.#folder));
      }
      this.#size += chunk.length;
    }
    return { at, size: this.#size - at };
  }

  /** Fills the start of `into`, or else a new buffer. */
  read({ at, size }: Span, into: Buffer = Buffer.allocUnsafe(size)): Buffer {
    for (let done = 0; done < size; ) {
      const count = readSync(this.#open(), into, done, size - done, at + done);
      if (count === 0) throw new RangeError("Read past the end of a scratch file");
      done += count;
    }
    return into.subarray(0, size);
  }

  /** By which another process of this user can open it, until it is closed. */
  get path(): string {
    return `/proc/${process.pid}/fd/${this.#open()}`;
  }

  close(): void {
    if (this.#descriptor !== undefined) closeSync(this.#descriptor);
    this.#descriptor = undefined;
  }

  #open(): number {
    if (this.#descriptor === undefined) throw new Error("The scratch file is closed");
    return this.#descriptor;
  }

  #needRoom(more: number): void {
    const { bavail, bsize, blocks } = statfsSync(this.#folder);
    const free = bavail * bsize;
    this.#checkedUpTo = this.#size + Math.min(more, LOOK_AT_SPACE_EVERY);
    // Some network file systems report no size at all.
    if (blocks === 0 || free >= more + HEADROOM) return;
    const [needed, available] = [more + HEADROOM, free].map((bytes) => Math.ceil((this.#size + bytes) / 2 ** 20));
    throw new InputError({
      file: this.#folder,
      problem: `${this.#purpose} needs at least ${needed} MiB of free space, and there is ${available} MiB`,
      remedy: "Free some space, or mount a larger disk at this folder",
    });
  }
}
