import type { Problem } from "../../core/errors.ts";
import type { Inputs } from "../../core/inputs.ts";
import { readInputs } from "../../core/version.ts";
import { DamagedVersionError } from "../store/app-store.ts";
import { isBroken, type VersionRecord } from "../store/history.ts";
import { type App, installedApp, refreshApp } from "../store/store.ts";
import type { Agent } from "./agent.ts";
import { type Draft, draftVersion, uploadDraft } from "./draft.ts";

/** What came of a change. */
export interface Outcome {
  /** The app afterwards. Its latest version is the new one, if one was stored. */
  app: App;
  stored: boolean;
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
    const unchanged: Outcome = { app, stored: false, problems: [] };
    if (revision.isNeeded?.(app) === false) return unchanged;
    const previous = await latestInputs(agent, app);
    const draft = await revision.draft({ ...previous, sequence: app.latest.sequence + 1 }, app);
    if (draft.inputsDigest === app.latest.inputsDigest && previous.sequence === app.latest.sequence) return unchanged;

    const version = await uploadDraft(agent, app.store, draft, revision.change);
    const history = await app.store.commit(app.history, [{ type: "stored", version }]);
    const next = history && installedApp(app.store, history);
    if (!next) continue;
    for (const warning of draft.warnings) agent.report.warn(warning);
    return { app: next, stored: true, problems: draft.problems };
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
  try {
    return await draftVersion(agent, await edit(previous));
  } catch (error) {
    if (!sound) throw error;
  }
  const { release } = await inputsOf(app, sound);
  const draft = await draftVersion(agent, await edit({ ...previous, release }));
  const problem = `Release ${app.latest.version} still does not render, so the change is made on ${sound.version}`;
  return { ...draft, warnings: [...draft.warnings, { problem }] };
}
