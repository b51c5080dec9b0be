import type { Files } from "./files.ts";
import type { Format } from "./format.ts";

interface FormatEntry {
  name: string;
  detect(files: Files): boolean;
  load(): Promise<{ format: Format }>;
}

/** Plain manifests are the simplest KOTS release, so KOTS takes whatever no other format claims. */
const KOTS: FormatEntry = { name: "kots", detect: () => true, load: () => import("./kots/format.ts") };

/** The first that recognises a release renders it. */
const FORMATS: readonly FormatEntry[] = [KOTS];

function entryFor(files: Files): FormatEntry {
  return FORMATS.find((entry) => entry.detect(files)) ?? KOTS;
}

export function formatName(files: Files): string {
  return entryFor(files).name;
}

export async function loadFormat(files: Files): Promise<Format> {
  return (await entryFor(files).load()).format;
}
