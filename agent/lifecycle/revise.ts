import { InputError, messageOf, type Problem } from "../../core/errors.ts";
import type { Inputs } from "../../core/inputs.ts";
import { readInputs } from "../../core/version.ts";
import { DamagedVersionError, ExpiredVersionError } from "../store/app-store.ts";
import { type HistoryEvent, isBroken, type VersionRecord } from "../store/history.ts";
import { deleteArchives, expirable, sweep } from "../store/retention.ts";
import { type App, installedApp, refreshApp } from "../store/store.ts";
import type { Agent } from "./agent.ts";
import { type Draft, draftVersion, uploadDraft } from "./draft.ts";

/** What came of a change. */
export interface Outcome {
  /** The app afterwards. Its latest version is the new one, if one was stored. */
  app: App;
  stored: boolean;
  /** All that were stored, oldest first. */
  versions: VersionRecord[];
  /** Why the new version is not ready to deploy. */
  problems: readonly Problem[];
}

export interface Revision {
  /** For the history, such as "config set hostname". It must hold no secret. */
  change: string;
  /** Whether the app, as another writer may have left it, still needs this. Default: yes. */
  isNeeded?(app: App): boolean;
  /** Drafts the next version from the inputs of the latest. It runs again if another writer comes first. */
  draft(previous: Inputs, app: App): Promise<Draft>;
}

/** The one way to a new version: change the latest inputs, render, and store the result if anything differs. */
export async function revise(agent: Agent, known: App, revision: Revision): Promise<Outcome> {
  for (let app = known; ; app = await refreshApp(app)) {
    try {
      const outcome = await attempt(agent, app, revision);
      if (outcome) return outcome;
    } catch (error) {
      if (!(error instanceof ExpiredVersionError)) throw error;
    }
  }
}

/** Undefined if another writer came first. */
async function attempt(agent: Agent, app: App, revision: Revision): Promise<Outcome | undefined> {
  const unchanged: Outcome = { app, stored: false, versions: [], problems: [] };
  if (revision.isNeeded?.(app) === false) return unchanged;
  const previous = await latestInputs(agent, app);
  const draft = await revision.draft({ ...previous, sequence: app.latest.sequence + 1 }, app);
  if (!differs(app, previous, draft)) return unchanged;

  const version = await uploadDraft(agent, app.store, draft, revision.change, app.history.generation);
  // One entry stores and expires, so no deploy can begin between choosing a version and expiring it.
  const expired = expirable({ ...app.history, versions: [...app.history.versions, version] }, agent.keep);
  const events: HistoryEvent[] = [{ type: "stored", version }];
  if (expired.length > 0) events.push({ type: "expired", sequences: expired.map(({ sequence }) => sequence) });
  const history = await app.store.commit(app.history, events);
  const next = history && installedApp(app.store, history);
  if (!next) return undefined;
  for (const warning of draft.warnings) agent.report.warn(warning);
  await tidy(agent, next, expired);
  return { app: next, stored: true, versions: [next.latest], problems: draft.problems };
}

/** Whether a draft is worth a version. `previous` is what `latestInputs` gave. */
export function differs({ latest }: App, previous: Inputs, draft: Draft): boolean {
  const isSame = [draft.inputsDigest, draft.uninformedDigest].includes(latest.inputsDigest);
  // The same inputs can render later, once a limit is raised.
  return !isSame || (draft.rendered && !latest.rendered) || previous.sequence !== latest.sequence;
}

/** The version is committed by now, so a failure here is only a warning. */
async function tidy(agent: Agent, { store, history }: App, expired: readonly VersionRecord[]): Promise<void> {
  try {
    await deleteArchives(store, expired);
    await sweep(store, history, agent.now());
  } catch (error) {
    const remedy = "The new version is stored, and a later one will delete them";
    agent.report.warn({ problem: "Old archives could not be deleted", detail: messageOf(error), remedy });
  }
}

/** The inputs of the newest version whose archive is sound. */
export async function latestInputs(agent: Agent, app: App): Promise<Inputs> {
  let damage: unknown;
  for (const record of app.history.versions.toReversed()) {
    try {
      return await inputsOf(app, record);
    } catch (error) {
      if (!(error instanceof DamagedVersionError)) throw error;
      damage ??= error;
      const remedy = "Going on from the version before it; check that the settings made since then are in place";
      for (const problem of error.problems) agent.report.warn({ ...problem, remedy });
    }
  }
  throw damage;
}

export async function inputsOf(app: App, record: VersionRecord): Promise<Inputs> {
  return readInputs(await app.store.readVersion(record));
}

/**
 * Drafts an operator's edit. If the latest release is broken and the edit does not mend it,
 * the edit goes onto the newest release that is not: a bad release never blocks a config change.
 */
export async function draftEdit(
  agent: Agent,
  app: App,
  previous: Inputs,
  edit: (inputs: Inputs) => Promise<Inputs>,
): Promise<Draft> {
  const sound = isBroken(app.latest) ? app.history.versions.findLast((record) => !isBroken(record)) : undefined;
  const awaited = await draftAwaited(agent, app, previous, edit);
  if (awaited) return awaited;
  let held: Draft | undefined;
  try {
    const draft = await draftVersion(agent, await edit(previous));
    if (!draft.awaitsSettings || !sound) return draft;
    held = draft;
  } catch (error) {
    if (!sound) throw error;
  }
  const { release } = await inputsOf(app, sound);
  const draft = await draftVersion(agent, await edit({ ...previous, release }));
  if (held && draft.awaitsSettings) return held;
  const problem = `Release ${app.latest.version} ${held ? "is still held" : "still does not render"}, so the change is made on ${sound.version}`;
  return { ...draft, warnings: [...draft.warnings, { problem }] };
}

/** A pull does not offer a held release twice, so each edit that went round it looks whether it now allows it. */
async function draftAwaited(
  agent: Agent,
  app: App,
  previous: Inputs,
  edit: (inputs: Inputs) => Promise<Inputs>,
): Promise<Draft | undefined> {
  const pulled = app.history.versions.findLast(({ change }) => change === "pull");
  if (!pulled?.awaitsSettings || pulled.recalled !== undefined || pulled.releaseDigest === app.latest.releaseDigest)
    return undefined;
  try {
    const { release } = await inputsOf(app, pulled);
    const draft = await draftVersion(agent, await edit({ ...previous, release }));
    return draft.awaitsSettings ? undefined : draft;
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    agent.report.warn({ problem: `Release ${pulled.version} stays held`, detail: error.message });
    return undefined;
  }
}
