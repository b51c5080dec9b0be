import { closeSync, constants, fstatSync, openSync, readSync } from "node:fs";
import { unpackArchive } from "../../core/archive.ts";
import { InputError } from "../../core/errors.ts";
import { BLOCK, FIELD } from "../../core/tar/header.ts";
import { explainFileError } from "../host/system-error.ts";
import { DigestCheck } from "../registry/digest.ts";
import type { Bundle } from "./bundle.ts";
import { altered, type BundleManifest, COPY_AGAIN, decodeManifest, MAX_MANIFEST_BYTES } from "./format.ts";
import { type Layout, layoutOf, MANIFEST_FILE, type Member } from "./layout.ts";

const CHUNK_BYTES = 256 * 1024;

class CutOff extends InputError {
  constructor(file: string, evidence: string) {
    super({
      file,
      problem: `The bundle is cut off: ${evidence}`,
      remedy: `${COPY_AGAIN}, or wait for the copy to finish`,
    });
  }
}

/**
 * Opens a bundle that "release bundle" wrote. All is verified but the configs and layers, which are as they are read.
 * @throws {InputError} Naming the cause.
 */
export async function openOwnBundle(path: string, { trustKeys }: { trustKeys: readonly string[] }): Promise<Bundle> {
  const file = new BundleFile(path);
  try {
    const { manifest, layout } = file.readHead(trustKeys);
    file.checkLength(layout);
    const memberOf = (digest: string): Member => {
      const member = layout.blobs.get(digest);
      if (!member) throw new InputError({ file: path, problem: `The bundle does not hold the blob ${digest}` });
      return member;
    };
    const { app, release, requires, base, omitted } = manifest;
    return {
      app,
      release,
      requires,
      base,
      files: unpackArchive(file.readMember(layout.archive), path),
      images: manifest.images.map(({ name, manifests, blobs }) => ({
        name,
        manifests: manifests.map(({ digest, mediaType }) => ({
          digest,
          mediaType,
          bytes: file.readMember(memberOf(digest)),
        })),
        blobs,
      })),
      holds: (digest) => layout.blobs.has(digest),
      broughtBy: (digest) => omitted.find((blob) => blob.digest === digest)?.image,
      openBlob: (digest) => file.streamMember(memberOf(digest)),
      close: () => file.close(),
    };
  } catch (error) {
    file.close();
    throw error;
  }
}

/** A bundle's manifest, which is all that a delta needs of its base. The rest of the file may be absent. */
export function readManifest(path: string): BundleManifest {
  using file = new BundleFile(path);
  return file.readHead([]).manifest;
}

/** False for a file that is shorter than its manifest says. Any other fault is left for opening it to name. */
export function isWhole(path: string): boolean {
  try {
    using file = new BundleFile(path);
    file.checkLength(file.readHead([]).layout);
    return true;
  } catch (error) {
    if (error instanceof InputError) return !(error instanceof CutOff);
    throw error;
  }
}

/** Stays open, so that a file put in its place is never mixed with it. */
class BundleFile {
  readonly #path: string;
  readonly #size: number;
  #descriptor: number | undefined;

  constructor(path: string) {
    this.#path = path;
    try {
      // Opening a pipe would wait for a writer.
      this.#descriptor = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
    } catch (error) {
      throw explainFileError(error, path);
    }
    const stats = fstatSync(this.#descriptor);
    this.#size = stats.size;
    if (stats.isFile()) return;
    this.close();
    throw new InputError({ file: path, problem: "This is not a regular file", remedy: "Name the bundle itself" });
  }

  readHead(trustKeys: readonly string[]): { manifest: BundleManifest; layout: Layout } {
    const header = this.#read(0, Math.min(BLOCK, this.#size)).toString("latin1");
    const name = `${MANIFEST_FILE}\0`;
    if (!name.startsWith(header.slice(0, name.length))) {
      const problem = `This is not an air gap bundle: it does not start with ${MANIFEST_FILE}`;
      throw new InputError({ file: this.#path, problem, remedy: 'Give the file that "agent release bundle" wrote' });
    }
    if (header.length < BLOCK) throw new CutOff(this.#path, `it has only ${this.#size} bytes`);
    const size = Number.parseInt(header.slice(FIELD.size[0], FIELD.size[0] + FIELD.size[1]), 8);
    if (!(size >= 0 && size <= MAX_MANIFEST_BYTES)) throw altered(this.#path, "its first header is not valid");
    const manifest = decodeManifest(this.#read(BLOCK, size), this.#path, trustKeys);
    return { manifest, layout: layoutOf(manifest, size) };
  }

  checkLength({ size }: Layout): void {
    if (this.#size < size) throw new CutOff(this.#path, `it has ${this.#size} of its ${size} bytes`);
  }

  readMember(member: Member): Buffer {
    const bytes = this.#read(member.offset, member.size);
    this.#finish(new DigestCheck(member.digest, member.name).add(bytes), member);
    return bytes;
  }

  streamMember(member: Member): ReadableStream<Uint8Array> {
    const check = new DigestCheck(member.digest, member.name);
    let done = 0;
    const pull = (controller: ReadableStreamDefaultController<Uint8Array>): void => {
      const chunk = this.#read(member.offset + done, Math.min(CHUNK_BYTES, member.size - done));
      done += chunk.length;
      check.add(chunk);
      if (done === member.size) this.#finish(check, member);
      if (chunk.length > 0) controller.enqueue(chunk);
      if (done === member.size) controller.close();
    };
    return new ReadableStream({ pull }, { highWaterMark: 0 });
  }

  close(): void {
    if (this.#descriptor !== undefined) closeSync(this.#descriptor);
    this.#descriptor = undefined;
  }

  [Symbol.dispose](): void {
    this.close();
  }

  #finish(check: DigestCheck, { name }: Member): void {
    try {
      check.finish();
    } catch {
      throw altered(this.#path, `${name} does not match its digest`);
    }
  }

  #read(offset: number, length: number): Buffer {
    if (this.#descriptor === undefined) throw new Error("The bundle is closed");
    const bytes = Buffer.allocUnsafe(length);
    try {
      for (let done = 0; done < length; ) {
        const count = readSync(this.#descriptor, bytes, done, length - done, offset + done);
        if (count === 0) throw new CutOff(this.#path, `it ends after ${offset + done} bytes`);
        done += count;
      }
    } catch (error) {
      throw explainFileError(error, this.#path);
    }
    return bytes;
  }
}
