import { readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { replaceFile } from "../host/write.ts";
import { decodeRecord, encodeRecord } from "../store/record.ts";
import { deleteTimeline } from "./timeline.ts";

/** What a node notes about an app in its data folder. It can all be found out again, so a lost note fails nothing. */
type Topic = "checks" | "listings" | "deploys" | "drops";

function fileOf(dataDir: string, topic: Topic, app: string): string {
  return join(dataDir, topic, `${app}.json`);
}

export function readNote<T>(dataDir: string, topic: Topic, app: string): T | undefined {
  const file = fileOf(dataDir, topic, app);
  try {
    return decodeRecord<T>(readFileSync(file), file);
  } catch {
    return undefined;
  }
}

/** The apps that this node has a note on. */
export function notedApps(dataDir: string, topic: Topic): string[] {
  try {
    return readdirSync(join(dataDir, topic)).flatMap((file) => /^(.+)\.json$/.exec(file)?.[1] ?? []);
  } catch {
    return [];
  }
}

export function writeNote(dataDir: string, topic: Topic, app: string, note: object): void {
  try {
    replaceFile(fileOf(dataDir, topic, app), encodeRecord(note));
  } catch {
    // A full disk must not stop a pull into a bucket, nor hide the error that is being noted.
  }
}

export function deleteNotes(dataDir: string, app: string): void {
  deleteTimeline(dataDir, app);
  for (const topic of ["checks", "listings", "deploys", "drops"] as const)
    rmSync(fileOf(dataDir, topic, app), { force: true });
}
