import {
  closeSync,
  fsyncSync,
  mkdirSync,
  openSync,
  renameSync,
  rmSync,
  statfsSync,
  statSync,
  writeSync,
} from "node:fs";
import { basename, dirname, join } from "node:path";
import { InputError } from "../../core/errors.ts";
import { mapInParallel } from "../../core/parallel.ts";
import { BLOCK } from "../../core/tar/header.ts";
import { fileHeader } from "../../core/tar/write.ts";
import { formatBytes } from "../../core/wording.ts";
import { explainFileError } from "../host/system-error.ts";
import { PARTIAL_SUFFIX } from "../host/write.ts";
import type { Reporter } from "../lifecycle/agent.ts";
import type { BlobRef } from "./bundle.ts";
import { decodeManifest } from "./format.ts";
import { END_BYTES, layoutOf, MANIFEST_FILE, type Member } from "./layout.ts";

/** Hands a blob's content to `use`, and throws if it was not what the digest says. It may call `use` again to start over. */
export type BlobSource = (
  blob: BlobRef,
  use: (chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>) => Promise<void>,
) => Promise<void>;

const AT_ONCE = 3;
const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

/** Writes the bundle that a manifest describes, and returns its size. `path` is replaced only by a whole one. */
export async function writeBundle(
  path: string,
  manifest: Uint8Array,
  source: BlobSource,
  report: Pick<Reporter, "progress">,
): Promise<number> {
  const { archive, blobs, size } = layoutOf(decodeManifest(manifest, path, []), manifest.length);
  const members = [archive, ...blobs.values()];
  const total = formatBytes(members.reduce((sum, member) => sum + member.size, 0));
  let written = 0;
  let shown = "";
  using file = new PartialFile(path, size);
  const fill = (member: Member): Promise<void> => {
    let done = 0;
    file.write(fileHeader(member.name, member.size), member.offset - BLOCK);
    return source(member, async (chunks) => {
      written -= done;
      done = 0;
      for await (const chunk of chunks) {
        file.write(chunk, member.offset + done);
        done += chunk.length;
        written += chunk.length;
        const text = `Writing ${basename(path)}: ${formatBytes(written)} of ${total}`;
        if (text !== shown) report.progress(text);
        shown = text;
      }
      if (done !== member.size) {
        const problem = `The blob ${member.digest} has ${done} bytes, but its image's manifest says ${member.size}`;
        throw new InputError({ problem, remedy: "Push the image again" });
      }
    });
  };
  file.write(Buffer.concat([fileHeader(MANIFEST_FILE, manifest.length), manifest]), 0);
  await mapInParallel(members, AT_ONCE, fill);
  file.write(new Uint8Array(END_BYTES), size - END_BYTES);
  file.putInPlace();
  return size;
}

/** A file under a temporary name, which a failure or an interrupt removes. */
class PartialFile {
  readonly #path: string;
  readonly #partial: string;
  #descriptor: number | undefined;

  constructor(path: string, size: number) {
    const folder = dirname(path);
    this.#path = path;
    this.#partial = join(folder, `.${basename(path).slice(0, 50)}.${crypto.randomUUID()}${PARTIAL_SUFFIX}`);
    this.#explaining(() => {
      // The rename would replace a pipe or a device, and fail on a folder only once all is fetched.
      if (path.endsWith("/") || statSync(path, { throwIfNoEntry: false })?.isFile() === false) {
        const remedy = "Give --out a file's name, such as shop-1.4.0.airgap";
        throw new InputError({ file: path, problem: "This is not a regular file", remedy });
      }
      mkdirSync(folder, { recursive: true });
      const { bavail, bsize, blocks } = statfsSync(folder);
      // Some network file systems report no size at all.
      if (blocks > 0 && bavail * bsize < size) {
        const problem = `The bundle needs ${formatBytes(size)}, but its disk has ${formatBytes(bavail * bsize)} free`;
        throw new InputError({ file: path, problem, remedy: "Free some space, or choose another --out" });
      }
      this.#descriptor = openSync(this.#partial, "wx");
    });
    for (const signal of SIGNALS) process.on(signal, this.#interrupt);
  }

  write(bytes: Uint8Array, offset: number): void {
    this.#explaining(() => {
      for (let done = 0; done < bytes.length; ) {
        done += writeSync(this.#open(), bytes, done, bytes.length - done, offset + done);
      }
    });
  }

  putInPlace(): void {
    this.#explaining(() => {
      fsyncSync(this.#open());
      renameSync(this.#partial, this.#path);
    });
  }

  [Symbol.dispose](): void {
    for (const signal of SIGNALS) process.off(signal, this.#interrupt);
    if (this.#descriptor !== undefined) closeSync(this.#descriptor);
    this.#descriptor = undefined;
    rmSync(this.#partial, { force: true });
  }

  readonly #interrupt = (signal: NodeJS.Signals): void => {
    this[Symbol.dispose]();
    process.kill(process.pid, signal);
  };

  /** Other downloads are still under way when one fails. */
  #open(): number {
    if (this.#descriptor === undefined) throw new Error("The bundle was given up");
    return this.#descriptor;
  }

  #explaining(work: () => void): void {
    try {
      work();
    } catch (error) {
      throw explainFileError(error, this.#path);
    }
  }
}
