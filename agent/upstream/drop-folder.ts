import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { InputError } from "../../core/errors.ts";
import { sha256 } from "../../core/files.ts";
import { LIMITS } from "../../core/limits.ts";
import { version } from "../../package.json";
import { explainFileError } from "../host/system-error.ts";
import { readNote, writeNote } from "../status/notes.ts";
import type { App } from "../store/store.ts";
import * as bundle from "./bundle.ts";
import type { Upstream } from "./upstream.ts";

/** A file that changed this recently may still be being written. */
const SETTLE_MS = 2000;
/** A copy that has paused for this long is taken to be cut off. */
const STALL_MS = 10 * 60_000;

/** A bundle's file in the folder. Listing it does not open it. */
export interface Drop {
  name: string;
  path: string;
  /** Changes with any write, and with the file's permissions. */
  stamp: string;
  changedAt: number;
}

/** What this node made of a file. */
export interface Verdict {
  stamp: string;
  /** "done" is also a file that is of no use: another app's, or an older release. */
  state: "done" | "incomplete" | "unwanted" | "refused";
  /** One line. */
  problem?: string | undefined;
  /** The app's circumstances, if other ones could change the verdict. */
  circumstances?: string | undefined;
}

/** By the file's name. */
export type Verdicts = Map<string, Verdict>;

/** Listing only shows that the folder is there: the intake in `lifecycle/` takes what it holds. */
export function open(folder: string): Upstream {
  const upstream = bundle.open(folder);
  return {
    ...upstream,
    list(known) {
      listDrops(folder);
      return upstream.list(known);
    },
  };
}

export function listDrops(folder: string): Drop[] {
  let names: string[];
  try {
    names = readdirSync(folder);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "ENOENT") throw explainFileError(error, folder);
    const remedy = 'Make it, or name another with "agent upstream set --drop-folder"';
    throw new InputError({ file: folder, problem: "The drop folder does not exist", remedy });
  }
  return names
    .filter((name) => bundle.isBundleName(name) && !/^\.|\.part\.airgap$/i.test(name))
    .sort()
    .flatMap((name) => dropAt(folder, name) ?? []);
}

function dropAt(folder: string, name: string): Drop | undefined {
  const path = join(folder, name);
  try {
    const stats = statSync(path);
    const { size, mtimeMs, ctimeMs } = stats;
    return stats.isFile() ? { name, path, stamp: `${size} ${mtimeMs} ${ctimeMs}`, changedAt: ctimeMs } : undefined;
  } catch (error) {
    // Gone since it was listed, or a link that leads nowhere.
    if (["ENOENT", "ELOOP", "ENOTDIR"].includes((error as NodeJS.ErrnoException).code ?? "")) return undefined;
    return { name, path, stamp: "unreadable", changedAt: 0 };
  }
}

export function hasChanged(folder: string, { name, stamp }: Drop): boolean {
  return dropAt(folder, name)?.stamp !== stamp;
}

function isFresh({ changedAt }: Drop, now: Date): boolean {
  return Math.abs(now.getTime() - changedAt) < SETTLE_MS;
}

export function hasStalled({ changedAt }: Drop, now: Date): boolean {
  return now.getTime() - changedAt >= STALL_MS;
}

/** Those that hold still. It waits only if one has just changed. */
export async function settled(folder: string, drops: readonly Drop[], now: Date): Promise<Drop[]> {
  const waits = drops.filter((drop) => isFresh(drop, now)).map(({ changedAt }) => changedAt + SETTLE_MS - +now);
  if (waits.length > 0) await Bun.sleep(Math.min(SETTLE_MS, Math.max(...waits)));
  return drops.filter((drop) => !hasChanged(folder, drop));
}

/** Whether a pull has anything to look at. It opens no file. */
export function hasNewDrops(dataDir: string, app: App, now: Date): boolean {
  const verdicts = readVerdicts(dataDir, app);
  return listDrops(app.settings.upstream).some((drop) => !isFresh(drop, now) && !isJudged(app, drop, verdicts, now));
}

/** The verdict on a file as it is now, if there is one. */
export function verdictOn(drop: Drop, verdicts: Verdicts, now: Date): Verdict | undefined {
  const verdict = verdicts.get(drop.name);
  if (verdict?.stamp !== drop.stamp) return undefined;
  return verdict.state === "incomplete" && hasStalled(drop, now) ? undefined : verdict;
}

export function isJudged(app: App, drop: Drop, verdicts: Verdicts, now: Date): boolean {
  const verdict = verdictOn(drop, verdicts, now);
  return verdict !== undefined && [undefined, circumstancesOf(app)].includes(verdict.circumstances);
}

/** A new license, registry, key, pin, release, limit or agent can each make a bundle acceptable. */
export function circumstancesOf({ latest, settings }: App, agentVersion: string = version): string {
  return sha256(JSON.stringify([latest.inputsDigest, settings, LIMITS, agentVersion]));
}

export function readVerdicts(dataDir: string, app: App): Verdicts {
  const note = readNote<{ source: string; verdicts: Record<string, Verdict> }>(dataDir, "drops", app.name);
  return new Map(note?.source === sourceOf(app) ? Object.entries(note.verdicts) : []);
}

export function writeVerdicts(dataDir: string, app: App, verdicts: Verdicts): void {
  writeNote(dataDir, "drops", app.name, { source: sourceOf(app), verdicts: Object.fromEntries(verdicts) });
}

function sourceOf({ store, history, settings }: App): string {
  return sha256(JSON.stringify([store.folder, history.generation, settings.upstream]));
}

/** The files that were refused, and that still lie in the folder as they were. */
export function refusedDrops(dataDir: string, app: App): { file: string; problem: string }[] {
  if (app.settings.kind !== "drop-folder") return [];
  return [...readVerdicts(dataDir, app)]
    .filter(([name, { state, stamp }]) => state === "refused" && dropAt(app.settings.upstream, name)?.stamp === stamp)
    .map(([file, { problem = "" }]) => ({ file, problem }));
}
