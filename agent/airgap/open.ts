import { closeSync, constants, fstatSync, openSync, readSync } from "node:fs";
import { InputError } from "../../core/errors.ts";
import type { Agent } from "../lifecycle/agent.ts";
import type { Bundle } from "./bundle.ts";

/** Our bundle is a tar whose first entry has this name. KOTS's is a tar.gz, or a tar that starts otherwise. */
const OWN_START = "bundle.json\0";

export function originOf(path: string): "own" | "kots" | undefined {
  const head = readPart(path, 0, 512);
  const start = head.toString("latin1", 0, OWN_START.length);
  if (OWN_START.startsWith(start)) return "own";
  return start.startsWith("\x1f\x8b") || head.toString("latin1", 257, 262) === "ustar" ? "kots" : undefined;
}

/** Up to `length` bytes. A negative position counts from the end. */
function readPart(path: string, position: number, length: number): Buffer {
  let file: number | undefined;
  try {
    file = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
    const bytes = Buffer.alloc(length);
    const from = position < 0 ? Math.max(0, fstatSync(file).size + position) : position;
    return bytes.subarray(0, readSync(file, bytes, 0, length, from));
  } catch (error) {
    const { code = "" } = error as NodeJS.ErrnoException;
    throw new InputError({ file: path, ...(UNREADABLE[code] ?? { problem: `The bundle cannot be read (${code})` }) });
  } finally {
    if (file !== undefined) closeSync(file);
  }
}

const UNREADABLE: Readonly<Record<string, { problem: string; remedy: string }>> = {
  ENOENT: { problem: "No such file", remedy: "Check the bundle's path" },
  EISDIR: { problem: "This is a folder, not a bundle", remedy: "Name a file in it, or make it the --drop-folder" },
  EACCES: { problem: "The bundle cannot be read: permission denied", remedy: "Let the agent's user read it" },
};

/** Opens a bundle of either origin. Its manifest and release are verified, but not yet its blobs. */
export async function openBundle(
  { dataDir, report }: Pick<Agent, "dataDir" | "report">,
  path: string,
  trustKeys: readonly string[],
): Promise<Bundle> {
  const origin = originOf(path);
  if (origin === "own") return (await import("./read.ts")).openOwnBundle(path, { trustKeys });
  if (origin === undefined) throw notABundle(path);
  if (trustKeys.length > 0) {
    throw new InputError({
      file: path,
      problem: "A key is pinned, and a KOTS bundle has no signature that it can check",
      remedy: 'Ask the vendor for a bundle from "agent release bundle --key", or do without --trust-key',
    });
  }
  return (await import("./kots.ts")).openKotsBundle(path, { dataDir, report });
}

export type BundleHead = Pick<Bundle, "app" | "release" | "base">;

/** What a bundle says of itself, from the start of the file. No signature is checked. */
export async function peekBundle(path: string): Promise<BundleHead> {
  const origin = originOf(path);
  if (origin === undefined) throw notABundle(path);
  const { app, release, base }: BundleHead =
    origin === "own"
      ? (await import("./read.ts")).readManifest(path)
      : await (await import("./kots.ts")).peekKotsBundle(path);
  return { app, release, base };
}

/** More zeros than a tar needs at its end: perhaps room that a copy has set aside, and has yet to fill. */
const UNWRITTEN_BYTES = 2048;

/** Whether a file that was not taken looks like a copy that has paused, rather than like a bad bundle. */
export async function isUnfinished(agent: Pick<Agent, "dataDir" | "report">, path: string): Promise<boolean> {
  const { isWhole } = await import("./read.ts");
  try {
    if (!isWhole(path)) return true;
    if (readPart(path, -UNWRITTEN_BYTES, UNWRITTEN_BYTES).some((byte) => byte !== 0)) return false;
  } catch {
    return false;
  }
  // An uncompressed layer ends in zeros too, and so does a padded tar.
  let bundle: Bundle | undefined;
  try {
    bundle = await openBundle(agent, path, []);
    await verifyBlobs(agent, bundle);
    return false;
  } catch (error) {
    if (error instanceof InputError) return true;
    throw error;
  } finally {
    bundle?.close();
  }
}

function notABundle(file: string): InputError {
  const remedy = 'Copy it again, or ask the vendor for one that "agent release bundle" or KOTS made';
  return new InputError({ file, problem: "The file is not an air gap bundle", remedy });
}

/** Reads every blob that the bundle holds, so that an altered one is found before anything is changed. */
export async function verifyBlobs({ report }: Pick<Agent, "report">, bundle: Bundle): Promise<void> {
  const digests = new Set(bundle.images.flatMap(({ blobs }) => blobs.map(({ digest }) => digest)));
  const held = [...digests].filter((digest) => bundle.holds(digest));
  for (const [index, digest] of held.entries()) {
    report.progress(`Verifying blob ${index + 1} of ${held.length}`);
    for await (const _chunk of bundle.openBlob(digest));
  }
}
