import { unpackArchive } from "../../core/archive.ts";
import { InputError, type Problem } from "../../core/errors.ts";
import { readInputs } from "../../core/version.ts";
import type { Reporter } from "../lifecycle/agent.ts";
import { BundleStore, DamagedBundleError } from "../support/bundle-store.ts";
import { LostCredentialsError, readCredentials } from "../upstream/credentials.ts";
import { type AppStore, DamagedLogError, DamagedVersionError, ExpiredVersionError } from "./app-store.ts";
import { advance, EMPTY_HISTORY, type History, type VersionRecord } from "./history.ts";
import type { Store } from "./store.ts";

export interface Finding extends Problem {
  /** The version that it concerns, if it concerns one. */
  sequence?: number;
}

/** One app's result, as programs see it. Fields are only ever added. */
export interface AppVerdict {
  name: string;
  /** How many versions were checked. */
  versions: number;
  damage: Finding[];
  /** What is untidy, but harms nothing. */
  notes: Finding[];
}

export interface Verdict {
  ok: boolean;
  apps: AppVerdict[];
  /** Only if a support bundle is damaged. */
  supportBundles?: Finding[] | undefined;
}

/** Checks everything an instance has stored. It writes nothing, and writers may work meanwhile. */
export async function verifyStore(store: Store, report: Reporter): Promise<Verdict> {
  const apps: AppVerdict[] = [];
  for (const name of await store.appNames()) apps.push(await verifyApp(store.appStore(name), report));
  const supportBundles = await bundleDamage(new BundleStore(store), report);
  if (supportBundles.length > 0) return { ok: false, apps, supportBundles };
  return { ok: apps.every(({ damage }) => damage.length === 0), apps };
}

async function bundleDamage(bundles: BundleStore, report: Reporter): Promise<Finding[]> {
  const damage: Finding[] = [];
  for (const id of await bundles.ids()) {
    report.progress(`Checking support bundle ${id}`);
    try {
      await bundles.verify(id);
    } catch (error) {
      if (!(error instanceof DamagedBundleError)) throw error;
      // It may have been deleted meanwhile.
      if (await bundles.get(id).catch(() => true)) damage.push(...error.problems);
    }
  }
  return damage;
}

async function verifyApp(store: AppStore, report: Reporter): Promise<AppVerdict> {
  const verdict: AppVerdict = { name: store.name, versions: 0, damage: [], notes: [] };
  const { history, complete } = await replay(store, verdict, report);
  for (const record of history.versions) {
    report.progress(`Checking ${store.name}: archive ${++verdict.versions} of ${history.versions.length}`);
    verdict.damage.push(
      ...(await archiveDamage(store, record)).map((found) => ({ sequence: record.sequence, ...found })),
    );
  }
  try {
    if (history.settings) await readCredentials(store, history.settings);
  } catch (error) {
    if (!(error instanceof LostCredentialsError)) throw error;
    // Another writer may have replaced them meanwhile.
    const now = await store.catchUp(history).catch(() => history);
    if (now.settings?.credentials === history.settings?.credentials) verdict.damage.push(...error.problems);
  }
  for (const { key } of complete ? await store.strayArchives(history) : []) {
    const problem = "The upload is uncommitted, or its version is gone; a later version will sweep it";
    verdict.notes.push({ file: store.where(key), problem });
  }
  return verdict;
}

/** Sums the log from its start. Past an entry that is lost, it goes on from the summary if that is later. */
async function replay(
  store: AppStore,
  { damage, notes }: AppVerdict,
  report: Reporter,
): Promise<{ history: History; complete: boolean }> {
  const summary = await store.summary();
  const length = Math.max(await store.logLength(), summary?.position ?? 0);
  const file = store.where(store.summaryKey);
  if (!summary && length > 0)
    notes.push({ file, problem: "The summary is absent or unreadable; the next change writes it again" });

  let history = EMPTY_HISTORY;
  for (let position = 0; position < length; position++) {
    report.progress(`Checking ${store.name}: history entry ${position + 1} of ${length}`);
    try {
      const entry = await store.entry(position);
      if (!entry) throw store.logDamage(position, "missing");
      if (history.position === position) {
        let due = (history.versions.at(-1)?.sequence ?? -1) + 1;
        for (const event of entry.events) {
          if (event.type === "removed") due = 0;
          if (event.type !== "stored") continue;
          const { sequence } = event.version;
          const problem = `Sequence ${sequence} was stored where ${due} was due`;
          if (sequence !== due) damage.push({ sequence, file: store.where(store.entryKey(position)), problem });
          due = sequence + 1;
        }
        history = advance(history, entry.events);
      }
    } catch (error) {
      if (!(error instanceof DamagedLogError)) throw error;
      damage.push(...error.problems);
    }
    if (summary?.position !== position + 1) continue;
    if (history.position < summary.position) history = summary;
    else if (!Bun.deepEquals(history, summary)) {
      damage.push({ file, problem: "The summary differs from the log", remedy: "Delete it; the log rebuilds it" });
    }
  }
  return { history, complete: history.position === length };
}

async function archiveDamage(store: AppStore, record: VersionRecord): Promise<readonly Problem[]> {
  let archive: Uint8Array;
  try {
    archive = await store.readArchive(record);
  } catch (error) {
    if (error instanceof ExpiredVersionError) return [];
    if (error instanceof DamagedVersionError) return error.problems;
    // It is missing, and the log is too damaged to say whether it expired.
    if (error instanceof DamagedLogError) return [{ problem: `The archive of sequence ${record.sequence} is missing` }];
    throw error;
  }
  try {
    readInputs(unpackArchive(archive, `sequence ${record.sequence}`));
    return [];
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const file = store.where(store.archiveKey(record.digest, record.generation));
    return [{ file, problem: `The archive of sequence ${record.sequence} does not open`, detail: error.message }];
  }
}
