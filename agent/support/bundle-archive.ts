import { posix } from "node:path";
import { promisify } from "node:util";
import { constants, crc32, deflateRaw, deflateRawSync } from "node:zlib";
import { joinCrcs } from "../../core/tar/crc.ts";
import { BLOCK, padded } from "../../core/tar/header.ts";
import { datedHeaders } from "../../core/tar/write.ts";
import type { IndexEntry, Part } from "./bundle-store.ts";

const GZIP_HEADER = Uint8Array.of(0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 3);
const BATCH_BYTES = 2 ** 19;
const PART_BYTES = 2 ** 21;
/** Each batch ends on a byte and refers to no other, so batches can be joined in any order. */
const JOINABLE = { level: 3, finishFlush: constants.Z_SYNC_FLUSH };

/**
 * Writes a tar.gz in bounded memory, of files whose sizes are not known until they end. A large file's parts are stored
 * as they fill, and take their place behind its header afterwards. Files may be added side by side.
 */
export class BundleArchive {
  readonly index = new Map<string, IndexEntry>();
  readonly #parts: Promise<Part>[] = [];
  #pending: Uint8Array[] = [GZIP_HEADER];
  #size = GZIP_HEADER.length;
  #crc = 0;
  #tarSize = 0;

  constructor(
    readonly folder: string,
    readonly time: Date,
    readonly putPart: (bytes: Uint8Array) => Promise<Part>,
  ) {}

  async add(path: string, chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>): Promise<void> {
    const stored: Part[] = [];
    let [deflated, batch]: [Uint8Array[], Uint8Array[]] = [[], []];
    let [size, batched, crc] = [0, 0, 0];
    const takeBatch = (): Uint8Array => {
      const bytes = Buffer.concat(batch);
      crc = crc32(bytes, crc);
      [batch, batched] = [[], 0];
      return bytes;
    };
    // One batch is compressed on another thread while the next is being redacted.
    let underWay: Promise<Uint8Array> | undefined;
    for await (const chunk of chunks) {
      batch.push(chunk);
      size += chunk.length;
      batched += chunk.length;
      if (batched < BATCH_BYTES) continue;
      if (underWay) deflated.push(await underWay);
      underWay = deflateAside(takeBatch());
      if (lengthOf(deflated) < PART_BYTES) continue;
      stored.push(await this.putPart(Buffer.concat(deflated)));
      deflated = [];
    }
    if (underWay) deflated.push(await underWay);
    if (batched > 0) deflated.push(deflate(takeBatch(), JOINABLE));

    // Nothing waits from here until the file has its place, so no other can come between.
    this.#append(datedHeaders(`${this.folder}/${path}`, { size, time: this.time }));
    const start = this.#size;
    if (stored.length > 0) this.#flush();
    this.#parts.push(...stored.map((part) => Promise.resolve(part)));
    this.#pending.push(...deflated);
    this.#size += stored.reduce((sum, part) => sum + part.size, lengthOf(deflated));
    this.#crc = joinCrcs(this.#crc, crc, size);
    this.#tarSize += size;
    this.index.set(path, { path, size, start, end: this.#size });
    this.#append(new Uint8Array(padded(size) - size));
    if (lengthOf(this.#pending) >= PART_BYTES) this.#flush();
    await Promise.all(this.#parts);
  }

  /** A relative link to a file that is already there. */
  link(path: string, target: IndexEntry): void {
    const link = posix.relative(posix.dirname(`/${path}`), `/${target.path}`);
    this.#append(datedHeaders(`${this.folder}/${path}`, { size: 0, time: this.time, link }));
    this.index.set(path, { ...target, path });
  }

  async finish(): Promise<{ parts: Part[]; size: number }> {
    this.#append(new Uint8Array(2 * BLOCK), {});
    const trailer = Buffer.alloc(8);
    trailer.writeUInt32LE(this.#crc);
    trailer.writeUInt32LE(this.#tarSize % 2 ** 32, 4);
    this.#pending.push(trailer);
    this.#flush();
    return { parts: await Promise.all(this.#parts), size: this.#size + trailer.length };
  }

  #append(bytes: Uint8Array, options: Partial<typeof JOINABLE> = JOINABLE): void {
    if (bytes.length === 0) return;
    const deflated = deflate(bytes, options);
    this.#pending.push(deflated);
    this.#size += deflated.length;
    this.#crc = crc32(bytes, this.#crc);
    this.#tarSize += bytes.length;
  }

  #flush(): void {
    this.#parts.push(this.putPart(Buffer.concat(this.#pending)));
    this.#pending = [];
  }
}

/** A copy, since a short result keeps the whole of zlib's buffer alive. */
function deflate(bytes: Uint8Array, options: Partial<typeof JOINABLE>): Uint8Array {
  return new Uint8Array(deflateRawSync(bytes, options));
}

async function deflateAside(bytes: Uint8Array): Promise<Uint8Array> {
  // With less room, zlib would stop half way and wait for this thread.
  return new Uint8Array(await promisify(deflateRaw)(bytes, { ...JOINABLE, chunkSize: BATCH_BYTES }));
}

function lengthOf(pieces: readonly Uint8Array[]): number {
  return pieces.reduce((sum, piece) => sum + piece.length, 0);
}
