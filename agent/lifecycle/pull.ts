import { InputError } from "../../core/errors.ts";
import { digestFiles } from "../../core/files.ts";
import { loadFormat } from "../../core/formats.ts";
import { labelRelease } from "../../core/release.ts";
import { isBroken } from "../store/history.ts";
import type { App } from "../store/store.ts";
import { isGone, readRelease } from "../upstream/local.ts";
import type { Agent } from "./agent.ts";
import { draftOrHold, draftVersion } from "./draft.ts";
import { type Outcome, revise } from "./revise.ts";

export interface PullOptions {
  version?: string | undefined;
}

/** Stores the upstream's release if it is new, with the operator's inputs carried forward. */
export async function pull(agent: Agent, app: App, options: PullOptions = {}): Promise<Outcome> {
  if (isGone(app.settings.upstream)) throw upstreamGone(app);
  const files = readRelease(app.settings.upstream);
  const digest = digestFiles(files);
  const outcome = await revise(agent, app, {
    change: "pull",
    isNeeded: (current) => !hasRelease(current, digest),
    draft: async (previous) => {
      const release = labelRelease(await loadFormat(files), files, { version: options.version });
      return draftOrHold(agent, { ...previous, release });
    },
  });
  return outcome.stored ? outcome : renewCertificates(agent, outcome.app);
}

/** Likely on a new host, which has the history from the store but not the folder that it was installed from. */
function upstreamGone({ name, settings }: App): InputError {
  return new InputError({
    file: settings.upstream,
    problem: `No such file or folder: the upstream of "${name}" is not on this host`,
    remedy: "Copy, mount or link the release at that path and pull again; the stored versions are untouched",
  });
}

/** A broken release counts as taken even after a config change went round it, or every pull would store it again. */
function hasRelease({ history, latest }: App, digest: string): boolean {
  const last = history.versions.findLast((record) => record.releaseDigest === digest);
  return last !== undefined && (last === latest || isBroken(last));
}

function renewCertificates(agent: Agent, app: App): Promise<Outcome> {
  return revise(agent, app, {
    change: "certificate renewal",
    isNeeded: ({ latest }) =>
      latest.rendered && latest.renewAt !== undefined && new Date(latest.renewAt) <= agent.now(),
    draft: (previous) => draftVersion(agent, previous),
  });
}
