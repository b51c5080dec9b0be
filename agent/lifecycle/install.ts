import { InputError } from "../../core/errors.ts";
import type { Files } from "../../core/files.ts";
import type { ConfigEdit, Site } from "../../core/format.ts";
import { loadFormat } from "../../core/formats.ts";
import { freshInputs } from "../../core/inputs.ts";
import { defaultAppName, labelRelease } from "../../core/release.ts";
import type { AppSettings } from "../store/history.ts";
import { installedApp } from "../store/store.ts";
import { readRelease } from "../upstream/local.ts";
import type { Agent } from "./agent.ts";
import { applyEdit } from "./config.ts";
import { draftVersion, uploadDraft } from "./draft.ts";
import type { Outcome } from "./revise.ts";

export interface InstallOptions {
  settings: AppSettings;
  /** Default: the release's own name. */
  name?: string | undefined;
  version?: string | undefined;
  site: Omit<Site, "name">;
  edit: ConfigEdit;
  overlay?: Files | undefined;
}

/** Stores version 0 of a new app. If it does not render, nothing is stored. */
export async function install(agent: Agent, options: InstallOptions): Promise<Outcome> {
  const { settings } = options;
  const files = readRelease(settings.upstream);
  const format = await loadFormat(files);
  const release = labelRelease(format, files, { version: options.version });
  const name = options.name ?? defaultAppName(format, files, settings.upstream);
  const store = agent.store.appStore(name);
  const before = await store.history();
  if (before.settings) throw alreadyInstalled(name);

  const inputs = await applyEdit(agent, freshInputs(release, { ...options.site, name }, options.overlay), options.edit);
  const draft = await draftVersion(agent, inputs);
  const version = await uploadDraft(agent, store, draft, "install", before.generation);
  const history = await store.update((current) => {
    if (current.settings) throw alreadyInstalled(name);
    if (current.generation !== before.generation) {
      throw new InputError({ problem: `App "${name}" was installed and removed meanwhile`, remedy: "Try again" });
    }
    return [
      { type: "configured", settings },
      { type: "stored", version },
    ];
  });
  for (const warning of draft.warnings) agent.report.warn(warning);
  const app = installedApp(store, history);
  if (!app) throw new Error("A committed install left no app");
  return { app, stored: true, problems: draft.problems };
}

function alreadyInstalled(name: string): InputError {
  return new InputError({
    problem: `App "${name}" is already installed`,
    remedy: `Run "agent pull ${name}" to upgrade it, or pass --name to install a second copy`,
  });
}
