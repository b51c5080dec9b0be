import { join } from "node:path";
import { InputError } from "../../core/errors.ts";
import { digestFiles, type Files } from "../../core/files.ts";
import { labelRule } from "../../core/order.ts";
import { readChannelFile } from "../channel/folder.ts";
import { INDEX_FILE, MAX_INDEX_BYTES, parseIndex } from "../channel/index-file.ts";
import type { BundleContents } from "./format.ts";

type Place = Pick<BundleContents, "release" | "requires">;

export interface Statements {
  files: Files;
  release: Place["release"];
  requires: readonly string[];
  /** A channel's folder. */
  channel?: string | undefined;
  since?: Place | undefined;
}

/** A release's place in its history, from all that the vendor says of it: which required releases come before. */
export function placeRelease(statements: Statements): Place {
  const { release: own, channel, since } = statements;
  const named = statements.requires.map((version) => ({ version }));
  const later = named.find(({ version }) => version === own.version || (compare(version, own.version) ?? 0) > 0);
  if (later) {
    const problem = `Version ${own.version} cannot require ${later.version}, which does not come before it`;
    throw new InputError({ problem, remedy: "Give --requires earlier versions. To mark this one, give --required" });
  }
  const listed = channel === undefined ? undefined : fromChannel(channel, statements);
  const inherited = since ? [...since.requires, ...(since.release.required ? [since.release] : [])] : [];
  const earlier = [...(listed?.requires ?? []), ...inherited]
    .filter(({ version }) => version !== own.version && (compare(version, own.version) ?? 0) <= 0)
    .filter(({ version }) => !listed?.recalled.includes(version))
    .map(({ version, cursor }) => ({ version, cursor }));
  const requires = [...earlier, ...named].filter(
    ({ version }, at, all) => all.findIndex((other) => other.version === version) === at,
  );
  if (requires.every(({ version }) => compare(version, version) !== undefined)) {
    requires.sort((a, b) => compare(a.version, b.version) ?? 0);
  }
  return { release: listed?.release ?? own, requires };
}

function fromChannel(folder: string, { files, release }: Statements): Place & { recalled: string[] } {
  const file = join(folder, INDEX_FILE);
  const bytes = readChannelFile(file, MAX_INDEX_BYTES);
  const refuse = (problem: string, remedy: string): InputError => new InputError({ file: folder, problem, remedy });
  if (!bytes) throw refuse(`This is not a channel: it has no ${INDEX_FILE}`, "Give --channel a channel's folder");
  const index = parseIndex(bytes, file);
  const releases = index.releases.map((listed, at) => ({ ...listed, cursor: `${at + 1}` }));
  const own = releases.find(({ version }) => version === release.version);
  if (own && own.contentDigest !== digestFiles(files)) {
    throw refuse(`Version ${own.version} is published with other content`, "Bundle the files that were published");
  }
  if (own?.recalled) throw refuse(`Version ${own.version} was recalled: ${own.recalled}`, "Bundle another version");
  const position = own ? releases.indexOf(own) : releases.length;
  return {
    release: {
      version: release.version,
      notes: release.notes ?? own?.notes,
      required: release.required || own?.required || false,
      channelName: index.name,
      cursor: own?.cursor,
    },
    requires: releases.filter(
      ({ version, required }, at) => required && (compare(version, release.version) ?? at - position) < 0,
    ),
    recalled: releases.filter(({ recalled }) => recalled).map(({ version }) => version),
  };
}

/** Orders two labels, oldest first, as a site does. Undefined unless both are semantic versions. */
function compare(a: string, b: string): number | undefined {
  const rule = labelRule("kots");
  return rule.isOrderable(a) && rule.isOrderable(b) ? rule.compare(a, b) : undefined;
}
