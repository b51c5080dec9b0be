import { pipeline, Readable } from "node:stream";
import { createGunzip } from "node:zlib";
import { isLitter } from "../../core/archive.ts";
import { InputError, messageOf } from "../../core/errors.ts";
import { BLOCK } from "../../core/tar/header.ts";
import { damagedArchive, listTar, type Span, startsAsTar, type TarMember, walkTar } from "../../core/tar/read.ts";
import { EntryTree, leavesFolder } from "../../core/tar/tree.ts";
import { errorCode } from "../host/system-error.ts";
import type { ScratchFile } from "./scratch.ts";

const CHUNK = 2 ** 18;
/** Of a description, a manifest or an image's config, which are read whole. */
const LARGEST_DOCUMENT = 2 ** 24;

export function compressionOf(start: Uint8Array): "gzip" | "zstd" | undefined {
  const magic = Buffer.from(start.subarray(0, 4)).toString("hex");
  return magic.startsWith("1f8b") ? "gzip" : magic === "28b52ffd" ? "zstd" : undefined;
}

/** @throws {InputError} If the stream is cut off, or fails its checksum. */
export async function* gunzip(chunks: AsyncIterable<Buffer> | Iterable<Buffer>, file: string): AsyncGenerator<Buffer> {
  try {
    yield* pipeline(Readable.from(chunks, { objectMode: false }), createGunzip({ chunkSize: CHUNK }), () => {});
  } catch (error) {
    const code = errorCode(error);
    if (code === "Z_BUF_ERROR") throw damagedArchive(file, "The bundle is cut off: its end is missing");
    if (code?.startsWith("Z_")) throw damagedArchive(file, `The bundle is damaged or altered: ${messageOf(error)}`);
    throw error;
  }
}

/** The content of one top-level file of a tar, reading no further than it. */
export async function findInStream(
  chunks: AsyncIterable<Buffer>,
  name: string,
  file: string,
): Promise<Buffer | undefined> {
  const source = chunks[Symbol.asyncIterator]();
  let chunk: Buffer = Buffer.alloc(0);
  let chunkAt = 0;
  const read = async ({ at, size }: Span): Promise<Buffer> => {
    const pieces: Buffer[] = [];
    for (;;) {
      if (at < chunkAt + chunk.length) pieces.push(chunk.subarray(Math.max(0, at - chunkAt), at + size - chunkAt));
      if (at + size <= chunkAt + chunk.length) break;
      const next = await source.next();
      if (next.done) break;
      chunkAt += chunk.length;
      chunk = next.value;
    }
    return Buffer.concat(pieces);
  };
  try {
    const walk = walkTar(Number.POSITIVE_INFINITY, file);
    for (let step = walk.next(); !step.done; ) {
      const found: Span | TarMember = step.value;
      if (!("name" in found)) step = walk.next(await read(found));
      else if (found.type !== "file" || found.name.replace(/^(?:\.\/)+/, "") !== name) step = walk.next();
      else {
        refuseLarge(found, name, file);
        const content = await read(found);
        if (content.length < found.size) throw damagedArchive(file, "The bundle is cut off: its end is missing");
        return content;
      }
    }
    return undefined;
  } finally {
    await source.return?.();
  }
}

/** A tar that lies in a scratch file. Its members are read where they are, and never become files. */
export class ScratchTar {
  /** By path, with links followed. */
  readonly members: ReadonlyMap<string, Span>;

  /**
   * @param file Names it in errors.
   * @throws {InputError} If it is damaged, or an entry points outside it.
   */
  constructor(
    readonly scratch: ScratchFile,
    whole: Span,
    readonly file: string,
  ) {
    const read = ({ at, size }: Span): Buffer => scratch.read({ at: whole.at + at, size });
    if (!startsAsTar(read({ at: 0, size: Math.min(whole.size, 2 * BLOCK) })))
      throw damagedArchive(file, "The file is not a tar or .tar.gz archive");
    // The tree checks names and follows links. An empty array stands in it for each member's content.
    const tree = new EntryTree(file);
    const spans = new Map<Uint8Array, Span>();
    for (const member of listTar(read, whole.size, file)) {
      if (isLitter(member.name) && !leavesFolder(member.name)) continue;
      const content = new Uint8Array(0);
      spans.set(content, { at: whole.at + member.at, size: member.size });
      tree.add({ ...member, content });
    }
    this.members = new Map([...tree.files(() => true)].map(([path, content]) => [path, spans.get(content) as Span]));
  }

  /** A small member's content, or undefined if there is none. */
  document(path: string): Buffer | undefined {
    const span = this.members.get(path);
    if (span) refuseLarge(span, path, this.file);
    return span && this.scratch.read(span);
  }

  /** A member that is itself a tar or a .tar.gz. */
  async inner(path: string, span: Span): Promise<ScratchTar> {
    const file = `${this.file}: ${path}`;
    const isPacked = compressionOf(this.scratch.read({ at: span.at, size: Math.min(span.size, 4) })) === "gzip";
    const whole = isPacked ? await this.scratch.append(gunzip(chunksOf(this.scratch, span), file)) : span;
    return new ScratchTar(this.scratch, whole, file);
  }
}

/** With `reuse`, each chunk overwrites the one before. */
export function* chunksOf(scratch: ScratchFile, { at, size }: Span, reuse = false): Generator<Buffer> {
  const into = reuse ? Buffer.allocUnsafe(Math.min(CHUNK, size)) : undefined;
  for (let done = 0; done < size; done += CHUNK)
    yield scratch.read({ at: at + done, size: Math.min(CHUNK, size - done) }, into);
}

function refuseLarge({ size }: Span, path: string, file: string): void {
  if (size > LARGEST_DOCUMENT)
    throw new InputError({ file, problem: `${path} is larger than the limit of ${LARGEST_DOCUMENT / 2 ** 20} MiB` });
}
