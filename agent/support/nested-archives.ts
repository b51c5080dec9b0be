import { pipeline, Readable, type Transform } from "node:stream";
import { createGunzip, createGzip } from "node:zlib";
import { InputError, messageOf } from "../../core/errors.ts";
import type { Redaction } from "../../core/redact/pipeline.ts";
import { BLOCK, padded } from "../../core/tar/header.ts";
import { startsAsTar, type TarMember, walkTar } from "../../core/tar/read.ts";
import { datedHeaders } from "../../core/tar/write.ts";
import type { Chunks } from "./chunk-reader.ts";
import { ChunkReader } from "./chunk-reader.ts";

export type LeftOut = (path: string, reason: string) => void;

export interface NestingLimits {
  /** Layers of tar and gzip: a .tar.gz has two. */
  layers: number;
  /** What one collected file may expand to, all layers together. */
  expandedBytes: number;
  /** A tar states a member's size first, so a member is held in memory, and a larger one is split. */
  memberBytes: number;
}

const NESTING_LIMITS: NestingLimits = { layers: 10, expandedBytes: 2 ** 32, memberBytes: 2 ** 25 };

const MEMBER_TIME = new Date("2000-01-01");

/** Compression that would carry a secret past every redactor, by its first bytes in hex. */
const UNOPENED: Record<string, RegExp> = {
  zip: /^504b0304/,
  xz: /^fd377a585a00/,
  zstd: /^28b52ffd/,
  bzip2: /^425a683.314159265359/,
  lz4: /^04224d18/,
  "7z": /^377abcaf271c/,
  rar: /^526172211a07/,
};

interface Walk {
  redaction: Redaction;
  leftOut: LeftOut;
  limits: NestingLimits;
  expanded: number;
}

/**
 * Redacts a collected file. A tar or gzip, whatever its name, is opened, redacted inside and packed again.
 * What cannot be opened never passes: it is told to `leftOut`, and the archives around it stay sound.
 */
export function redactFile(
  redaction: Redaction,
  path: string,
  chunks: Chunks,
  leftOut: LeftOut,
  limits: Partial<NestingLimits> = {},
): AsyncGenerator<Uint8Array> {
  return redactLayer({ redaction, leftOut, limits: { ...NESTING_LIMITS, ...limits }, expanded: 0 }, path, chunks, 0);
}

/** A path without the secrets in it. */
export function maskName(redaction: Redaction, path: string): string {
  return redaction.text("file-names", path);
}

async function* redactLayer(walk: Walk, path: string, chunks: Chunks, depth: number): AsyncGenerator<Uint8Array> {
  const reader = new ChunkReader(chunks);
  try {
    const head = await reader.peek(2 * BLOCK);
    const magic = head.toString("hex", 0, 10);
    const isTar = startsAsTar(head.subarray(0, BLOCK));
    const unopened = Object.keys(UNOPENED).find((kind) => UNOPENED[kind]?.test(magic));
    if (!isTar && unopened) walk.leftOut(path, `It is a ${unopened} file, which cannot be redacted`);
    else if (!isTar && !magic.startsWith("1f8b08")) yield* walk.redaction.stream(path, reader.take());
    else if (depth >= walk.limits.layers) walk.leftOut(path, `It lies in more than ${depth} layers of archives`);
    else if (isTar) yield* redactTar(walk, path, reader, depth + 1);
    else yield* through(createGzip({ level: 1 }), redactGzip(walk, path, reader, depth + 1));
  } finally {
    await reader.close();
  }
}

async function* redactGzip(walk: Walk, path: string, reader: ChunkReader, depth: number): AsyncGenerator<Uint8Array> {
  async function* expanded(): AsyncGenerator<Uint8Array> {
    for await (const chunk of through(createGunzip({ chunkSize: 2 ** 16 }), reader.take())) {
      walk.expanded += chunk.length;
      if (walk.expanded > walk.limits.expandedBytes) {
        throw new InputError({ problem: `It expands to more than ${walk.limits.expandedBytes} bytes` });
      }
      yield chunk;
    }
  }
  try {
    yield* redactLayer(walk, path, expanded(), depth);
  } catch (error) {
    walk.leftOut(path, `The rest of it is left out: ${messageOf(error)}`);
  }
}

async function* redactTar(walk: Walk, path: string, reader: ChunkReader, depth: number): AsyncGenerator<Uint8Array> {
  const names = new Map<string, number>();
  try {
    const members = walkTar(Number.POSITIVE_INFINITY, path);
    for (let step = members.next(); !step.done; ) {
      await reader.skipTo(step.value.at);
      if ("name" in step.value) {
        yield* redactMember(walk, path, step.value, reader, depth, names);
        step = members.next();
      } else step = members.next(Buffer.concat(await Array.fromAsync(reader.take(step.value.size))));
    }
  } catch (error) {
    walk.leftOut(path, `The rest of it is left out: ${messageOf(error)}`);
  }
  yield Buffer.alloc(2 * BLOCK);
}

/** Headers are written afresh: owners, link targets and extended attributes are text that no redactor has seen. */
async function* redactMember(
  walk: Walk,
  archive: string,
  member: TarMember,
  reader: ChunkReader,
  depth: number,
  names: Map<string, number>,
): AsyncGenerator<Uint8Array> {
  if (member.type === "folder") return;
  const steps = maskName(walk.redaction, member.name).split("/");
  const masked = steps.filter((step) => !["", ".", ".."].includes(step)).join("/") || "unnamed";
  const namesakes = (names.get(masked) ?? 0) + 1;
  names.set(masked, namesakes);
  const name = namesakes > 1 ? `${masked}.${namesakes}` : masked;
  const path = `${archive}/${masked}`;
  if (member.type !== "file") return walk.leftOut(path, "It is a link or a special file");
  let [held, size, part] = [[] as Uint8Array[], 0, 1];
  const packed = (): Uint8Array[] => [
    datedHeaders(part > 1 ? `${name}.part${part}` : name, { size, time: MEMBER_TIME }),
    ...held,
    Buffer.alloc(padded(size) - size),
  ];
  try {
    for await (const chunk of redactLayer(walk, path, reader.take(member.size), depth)) {
      if (size >= walk.limits.memberBytes) {
        yield* packed();
        [held, size, part] = [[], 0, part + 1];
      }
      held.push(chunk);
      size += chunk.length;
    }
    yield* packed();
  } catch (error) {
    walk.leftOut(path, messageOf(error));
  }
}

async function* through(transform: Transform, chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  const source = Readable.from(chunks, { objectMode: false });
  const closed = new Promise((resolve) => source.once("close", resolve));
  try {
    // A failure on either side reaches the reader of the transform.
    yield* pipeline(source, transform, () => undefined);
  } finally {
    // The source reads ahead, and must have stopped before anyone else reads what lies under it.
    source.destroy();
    await closed;
  }
}
