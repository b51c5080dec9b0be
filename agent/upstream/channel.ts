import { InputError } from "../../core/errors.ts";
import { sha256 } from "../../core/files.ts";
import { LIMITS, overLimit } from "../../core/limits.ts";
import {
  archivePath,
  type ChannelIndex,
  INDEX_FILE,
  MAX_ARCHIVE_BYTES,
  MAX_INDEX_BYTES,
  parseIndex,
} from "../channel/index-file.ts";
import { checkSignature } from "../channel/trust.ts";
import { type ChannelSource, openSource } from "./channel-sources.ts";
import type { Listing, Offer, Upstream, UpstreamContext } from "./upstream.ts";

/** A channel in a folder, at http(s):// or at s3://. */
export function open(address: string, context: UpstreamContext): Upstream {
  const source = openSource(address, context);
  return {
    list: (known) => list(source, context.trustKeys, known),
    fetch(offer) {
      context.report.progress(`Downloading ${offer.version}`);
      return download(source, offer);
    },
  };
}

async function list(source: ChannelSource, trustKeys: readonly string[], known: Listing | undefined): Promise<Listing> {
  const file = source.locate(INDEX_FILE);
  // A listing that was accepted under other keys, or none, must be read and checked again.
  const scope = `${sha256([file, ...trustKeys.toSorted()].join("\n")).slice(0, 16)} `;
  const knownTag = known?.validator?.startsWith(scope) ? known.validator.slice(scope.length) : undefined;
  const found = await source.read(INDEX_FILE, MAX_INDEX_BYTES, knownTag);
  if (known && knownTag && (found === "unchanged" || found?.tag === knownTag)) return known;
  if (typeof found !== "object") {
    const remedy = `Check the address: it should be the folder that holds ${INDEX_FILE}`;
    throw new InputError({ file, problem: "There is no channel index here", remedy });
  }
  const index = parseIndex(found.content, file);
  const listing = listingOf(index, scope + found.tag);
  if (trustKeys.length > 0) {
    checkSignature(index, trustKeys, file);
    if (known) checkSuccession(known, listing, file);
  }
  return listing;
}

function listingOf({ id, name, serial, releaseFormat, releases }: ChannelIndex, validator: string): Listing {
  const offers = releases.map(({ version, notes, required, recalled, digest, size }, at) => {
    return { version, notes, required, recalled, digest, size, channelName: name, cursor: `${at + 1}` };
  });
  return { offers, orderedBy: releaseFormat, validator, serial, identity: id };
}

/** A signature shows who made an index, but not that it is this channel's, or its latest. */
function checkSuccession(known: Listing, next: Listing, file: string): void {
  const refuse = (problem: string): InputError =>
    new InputError({
      file,
      problem,
      remedy: "Check that the server or mirror has the vendor's current copy of this channel",
    });
  if (known.identity === undefined) return;
  if (known.identity !== next.identity) {
    throw refuse(`This is a different channel (${next.identity}) from the one seen before (${known.identity})`);
  }
  if ((next.serial ?? 0) < (known.serial ?? 0)) {
    throw refuse(`The index is older than one already seen: its serial is ${next.serial}, not ${known.serial} or more`);
  }
  const digests = new Map(next.offers.map(({ version, digest }) => [version, digest]));
  const lost = known.offers.find(({ version, digest }) => digests.get(version) !== digest);
  if (lost) throw refuse(`Version ${lost.version} was replaced or removed after it was published`);
}

async function download(source: ChannelSource, offer: Offer): ReturnType<Upstream["fetch"]> {
  const { version, notes, required, channelName, cursor, digest = "", size = MAX_ARCHIVE_BYTES } = offer;
  const path = archivePath(digest);
  const file = source.locate(path);
  if (offer.size !== undefined && size > LIMITS.archiveBytes)
    throw new InputError({ file, ...overLimit("archiveBytes", `The archive of version ${version} is larger than`) });
  // With some slack, an archive that has grown is reported as altered.
  const found = await source.read(path, size + 2 ** 20);
  const remedy = "If the channel is being copied, try again when that is done. If not, tell the vendor";
  if (typeof found !== "object") {
    throw new InputError({ file, problem: `The archive of version ${version} is missing`, remedy });
  }
  if (`sha256:${sha256(found.content)}` !== digest) {
    const problem = `The archive of version ${version} was altered or damaged: its digest does not match the index`;
    throw new InputError({ file, problem, remedy });
  }
  const { unpackArchive } = await import("../../core/archive.ts");
  return { files: unpackArchive(found.content, file), info: { version, notes, required, channelName, cursor } };
}
