import { join } from "node:path";
import { InputError } from "../../core/errors.ts";
import type { Files } from "../../core/files.ts";
import type { ConfigEdit, GivenFile, Release, Site } from "../../core/format.ts";
import { isHosted } from "../../core/formats.ts";
import { freshInputs, type Inputs } from "../../core/inputs.ts";
import { recordSuccess } from "../status/checks.ts";
import type { AppSettings, HistoryEvent } from "../store/history.ts";
import { installedApp } from "../store/store.ts";
import { refuseOtherTarget } from "../target/table.ts";
import { cacheListing } from "../upstream/cache.ts";
import { deleteCredentials, type GivenCredentials, saveCredentials } from "../upstream/credentials.ts";
import { licenseRootsOf } from "../upstream/table.ts";
import type { Listing } from "../upstream/upstream.ts";
import type { Agent } from "./agent.ts";
import { applyEdit } from "./config.ts";
import { draftVersion, uploadDraft } from "./draft.ts";
import type { Outcome } from "./revise.ts";

export interface InstallOptions {
  settings: AppSettings;
  credentials?: GivenCredentials | undefined;
  /** Default: the release's own name. */
  name?: string | undefined;
  /** The pin: a label or a constraint. For a plain folder or file, the label to give. */
  version?: string | undefined;
  /** The path of an air gap bundle to begin with, where the upstream is a drop folder. */
  bundle?: string | undefined;
  site: Omit<Site, "name">;
  edit: ConfigEdit;
  overlay?: Files | undefined;
}

/** The release that an app begins with, and what came with it. */
export interface Beginning {
  release: Release;
  /** The app's name, unless the operator gives one. */
  name: string;
  settings: AppSettings;
  license: GivenFile | undefined;
  listing?: Listing | undefined;
  /** Runs once the release has rendered, and before anything is stored. */
  prepare?(inputs: Inputs): Promise<void>;
}

/** Renders the release and commits it as sequence 0, wherever it came from. */
export async function installRelease(agent: Agent, options: InstallOptions, beginning: Beginning): Promise<Outcome> {
  const { release, settings, license, listing } = beginning;
  const name = options.name ?? beginning.name;
  const store = agent.store.appStore(name);
  const before = await store.history();
  if (before.settings) throw alreadyInstalled(name);

  const site = { ...options.site, name };
  if (isHosted(release.files)) site.hostRoot ??= join(agent.dataDir, "hosted", name);
  const inputs = await applyEdit(agent, freshInputs(release, site, options.overlay), {
    ...options.edit,
    license,
    licenseRoots: licenseRootsOf(settings),
  });
  const draft = await draftVersion(agent, inputs);
  if (draft.plan) refuseOtherTarget(agent, name, draft.plan.target);
  await beginning.prepare?.(draft.inputs);
  const version = await uploadDraft(agent, store, draft, "install", before.generation);
  const credentials = await saveCredentials(store, options.credentials ?? {}, before.generation);
  const events: HistoryEvent[] = [
    { type: "configured", settings: { ...settings, credentials } },
    { type: "stored", version },
  ];
  if (listing?.serial !== undefined) events.push({ type: "seen", serial: listing.serial, identity: listing.identity });
  const history = await store.update((current) =>
    current.settings || current.generation !== before.generation ? [] : events,
  );
  if (history.versions.at(-1) !== version) {
    await deleteCredentials(store, credentials);
    if (history.settings) throw alreadyInstalled(name);
    throw new InputError({ problem: `App "${name}" was installed and removed meanwhile`, remedy: "Try again" });
  }
  for (const warning of draft.warnings) agent.report.warn(warning);
  const app = installedApp(store, history);
  if (!app) throw new Error("A committed install left no app");
  if (listing) cacheListing(agent.dataDir, app, listing);
  recordSuccess(agent, name);
  const chosen = agent.target?.settings.givenTarget;
  if (chosen && (chosen.target ?? version.target ?? "kubernetes") !== "kubernetes")
    agent.target?.remember?.(name, chosen);
  return { app, stored: true, versions: [version], problems: draft.problems };
}

function alreadyInstalled(name: string): InputError {
  return new InputError({
    problem: `App "${name}" is already installed`,
    remedy: `Run "agent pull ${name}" to upgrade it, or pass --name to install a second copy`,
  });
}
