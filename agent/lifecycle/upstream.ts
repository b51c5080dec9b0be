import { InputError } from "../../core/errors.ts";
import { chooseReleases } from "../../core/order.ts";
import { recordFailure, recordSuccess } from "../status/checks.ts";
import type { AppSettings, HistoryEvent } from "../store/history.ts";
import { type App, installedApp, refreshApp } from "../store/store.ts";
import {
  checkCredentials,
  deleteCredentials,
  type GivenCredentials,
  readCredentials,
  saveCredentials,
} from "../upstream/credentials.ts";
import { isAirgapped, isLicensed, isPlain } from "../upstream/table.ts";
import type { Agent } from "./agent.ts";
import { survey } from "./check.ts";
import { connect, nothingFits, upstreamOf } from "./source.ts";

export interface UpstreamEdit {
  /** A part that is present replaces the remembered one, also if it is undefined. */
  settings: Partial<AppSettings>;
  credentials: GivenCredentials;
  addKeys: readonly string[];
  removeKeys: readonly string[];
  /** Starts from no credentials. */
  dropCredentials: boolean;
  forgetSerial: boolean;
}

/** Changes where and how an app is pulled. It makes no version, and an upstream that does not answer is only a warning. */
export async function setUpstream(agent: Agent, known: App, edit: UpstreamEdit): Promise<App> {
  for (let app = known; ; app = await refreshApp(app)) {
    const next = await attempt(agent, app, edit);
    if (next) return tryOut(agent, next);
  }
}

/** Undefined if another writer came first. */
async function attempt(agent: Agent, app: App, edit: UpstreamEdit): Promise<App | undefined> {
  const { store, history, settings: before } = app;
  const settings = editedSettings(before, edit);
  const movesHost = serverOf(settings.upstream) !== serverOf(before.upstream);
  const drops = edit.dropCredentials || movesHost;
  const credentials = merged(drops ? {} : await readCredentials(store, before), edit.credentials);
  checkCredentials(credentials);
  // Opening refuses what can never work, such as keys for an upstream that has no signatures.
  await connect(agent, settings, credentials, { current: history.taken, license: async () => undefined });

  const replaces = drops || Object.keys(edit.credentials).length > 0;
  if (replaces) settings.credentials = await saveCredentials(store, credentials, history.generation);
  const events: HistoryEvent[] = Bun.deepEquals(settings, before) ? [] : [{ type: "configured", settings }];
  if (history.serial !== undefined && (edit.forgetSerial || settings.upstream !== before.upstream))
    events.push({ type: "seen" });
  if (events.length === 0) return app;
  const next = await store.commit(history, events);
  if (replaces) await deleteCredentials(store, next ? before.credentials : settings.credentials);
  if (next && movesHost && !edit.dropCredentials && before.credentials && !settings.credentials) {
    const remedy = "If the new one needs any, give them with the --upstream-* flags";
    agent.report.warn({ problem: "The credentials were for another server, and are forgotten", remedy });
  }
  return next && installedApp(store, next);
}

function editedSettings(before: AppSettings, { settings: given, addKeys, removeKeys }: UpstreamEdit): AppSettings {
  const settings = { ...before, ...given };
  // A Replicated root checks licenses, and no bundle.
  if (isLicensed(before) && isAirgapped(settings)) settings.trustKeys = given.trustKeys;
  const keys = new Set([...(settings.trustKeys ?? []), ...addKeys]);
  if (removeKeys.filter((key) => !keys.delete(key)).length > 0) {
    throw new InputError({
      problem: "A key to remove is not pinned",
      remedy: '"agent upstream get" lists those that are',
    });
  }
  if (removeKeys.length > 0 && keys.size === 0) {
    const remedy = "Add the new key first, or pass --no-trust-keys to stop checking signatures";
    throw new InputError({ problem: "That would remove the last trusted key", remedy });
  }
  if (settings.kind === "bundle" && given.pin !== undefined) {
    const remedy = "Name a folder for them with --drop-folder";
    throw new InputError({ problem: "Bundles that are given one by one have no versions to pin", remedy });
  }
  if (isPlain(settings) && given.pin !== undefined) {
    const remedy = 'To label its release, use "agent pull --version"';
    throw new InputError({ problem: "A plain folder or file has no versions to pin", remedy });
  }
  return {
    ...settings,
    pin: isPlain(settings) ? undefined : settings.pin,
    trustKeys: keys.size > 0 ? [...keys] : undefined,
  };
}

/** Scheme, host and port; undefined for a path. */
function serverOf(address: string): string | undefined {
  return /^(?:helm\+)?([a-z0-9]+:\/\/[^/#]+)/.exec(address)?.[1];
}

/** A token takes the place of a login, and a login that of a token. */
function merged(before: GivenCredentials, given: GivenCredentials): GivenCredentials {
  const { token, s3, ...login } = before;
  const kept = given.token ? {} : given.username || given.password ? login : { ...login, token };
  return { ...kept, ...given, s3: given.s3 ? { ...s3, ...given.s3 } : s3 };
}

async function tryOut(agent: Agent, known: App): Promise<App> {
  try {
    const { app, listing } = await survey(agent, known, await upstreamOf(agent, known));
    recordSuccess(agent, app.name);
    const { upstream, pin } = app.settings;
    const current = app.history.taken;
    if (isAirgapped(app.settings) || pin === undefined || pin === current?.version) return app;
    const { target, direction } = chooseReleases(
      { ...listing, orderedBy: app.latest.orderedBy ?? listing.orderedBy },
      current,
      pin,
    );
    if (!target) for (const problem of nothingFits(upstream, listing, pin).problems) agent.report.warn(problem);
    else if (direction === "older") {
      agent.report.warn({
        problem: `The pin leads to ${target.version}, which is older than ${current?.version}, so pulls will not take it`,
        remedy: `To go back, run "agent pull ${app.name} --version ${target.version}"`,
      });
    }
    return app;
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    recordFailure(agent, known.name, error);
    for (const found of error.problems)
      agent.report.warn({ ...found, detail: "The change is saved, but pulls will fail like this" });
    return known;
  }
}
