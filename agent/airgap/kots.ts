import { createReadStream, statSync } from "node:fs";
import { basename } from "node:path";
import { unpackArchive } from "../../core/archive.ts";
import { InputError } from "../../core/errors.ts";
import type { Files } from "../../core/files.ts";
import { LIMITS } from "../../core/limits.ts";
import { oversizedArchive } from "../../core/tar/tree.ts";
import { explainFileError } from "../host/system-error.ts";
import type { Reporter } from "../lifecycle/agent.ts";
import type { Bundle, BundleImage } from "./bundle.ts";
import { KotsBlobs } from "./kots-blobs.ts";
import { ASK_VENDOR, type KotsDescription, parseDescription } from "./kots-description.ts";
import { readSavedImage } from "./kots-saved.ts";
import { readStoredImage } from "./kots-storage.ts";
import { compressionOf, findInStream, gunzip, ScratchTar } from "./kots-tar.ts";
import { ScratchFile } from "./scratch.ts";

/**
 * Opens a .airgap file of KOTS's, and checks every image in it against its digests. Gzip cannot be read by offset
 * and members come in any order, so the tar is first unpacked into one scratch file, which `close` frees.
 * @throws {InputError} If it is cut off, altered or incomplete, or the data folder has no room for it.
 */
export async function openKotsBundle(
  path: string,
  { dataDir, report }: { dataDir: string; report: Reporter },
): Promise<Bundle> {
  let scratch: ScratchFile | undefined;
  try {
    const { size } = statSync(path);
    const purpose = `Unpacking ${basename(path)}`;
    scratch = new ScratchFile(dataDir, purpose, size);
    let shown = -1;
    const whole = await scratch.append(
      tarOf(path, (done) => {
        const percent = Math.floor((100 * done) / size);
        if (percent !== shown) report.progress(`${purpose} (${percent}%)`);
        shown = percent;
      }),
    );
    const tar = new ScratchTar(scratch, whole, path);
    const { format, savedImages, ...about } = parseDescription(tar.document("airgap.yaml"), path);
    const files = releaseFiles(tar);
    const blobs = new KotsBlobs(scratch);
    const inImages = [...tar.members].filter(([member]) => member.startsWith("images/"));
    const readers =
      format === "docker" && inImages.length > 0
        ? savedImages.map((name) => () => readStoredImage(tar, name, blobs))
        : inImages
            .filter(([member]) => member.split("/").length > 2)
            .map(
              ([member, span]) =>
                () =>
                  readSavedImage(tar, member, span, blobs),
            );
    const images: BundleImage[] = [];
    for (const read of readers) {
      report.progress(`Checking images (${images.length + 1}/${readers.length})`);
      images.push(await read());
    }
    return {
      ...about,
      files,
      images,
      holds: (digest) => blobs.holds(digest),
      openBlob: (digest) => blobs.open(digest),
      close: () => tar.scratch.close(),
    };
  } catch (error) {
    scratch?.close();
    throw explainFileError(error, path);
  }
}

/**
 * What a bundle says of itself. It reads only as far as airgap.yaml and writes nothing, so it does not show that the
 * file is whole.
 * @throws {InputError} If the file ends before that, or is no such bundle.
 */
export async function peekKotsBundle(path: string): Promise<KotsDescription> {
  try {
    return parseDescription(await findInStream(tarOf(path), "airgap.yaml", path), path);
  } catch (error) {
    throw explainFileError(error, path);
  }
}

async function* tarOf(path: string, onRead?: (bytes: number) => void): AsyncGenerator<Buffer> {
  const isPacked = compressionOf(await Bun.file(path).slice(0, 4).bytes()) === "gzip";
  const file = createReadStream(path, { highWaterMark: 2 ** 18 });
  try {
    for await (const chunk of isPacked ? gunzip(file, path) : file) {
      onRead?.(file.bytesRead);
      yield chunk;
    }
  } finally {
    file.destroy();
  }
}

function releaseFiles({ members, scratch, file }: ScratchTar): Files {
  const span = members.get("app.tar.gz");
  if (!span)
    throw new InputError({ file, problem: "The bundle lacks app.tar.gz, the release itself", remedy: ASK_VENDOR });
  const name = `${file}: app.tar.gz`;
  if (span.size > LIMITS.archiveBytes) throw oversizedArchive(name, "bytes");
  const files = unpackArchive(scratch.read(span), name, { dropLitter: true });
  if (files.size === 0) throw new InputError({ file: name, problem: "The release has no files", remedy: ASK_VENDOR });
  return files;
}
