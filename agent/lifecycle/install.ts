import { blocksOf, editApolloSettings } from "../../core/apollo/settings.ts";
import type { GivenFile, Release } from "../../core/format.ts";
import { loadFormat } from "../../core/formats.ts";
import { chooseReleases } from "../../core/order.ts";
import { defaultAppName } from "../../core/release.ts";
import type { AppSettings } from "../store/history.ts";
import { checkCredentials } from "../upstream/credentials.ts";
import { isPlain } from "../upstream/table.ts";
import type { Listing } from "../upstream/upstream.ts";
import type { Agent } from "./agent.ts";
import type { InstallOptions } from "./first-version.ts";
import { installRelease } from "./first-version.ts";
import type { Outcome } from "./revise.ts";
import { connect, fetchRelease, newestCovered, nothingFits } from "./source.ts";

/** Stores version 0 of a new app. If it does not render, nothing is stored. */
export async function install(agent: Agent, options: InstallOptions): Promise<Outcome> {
  const { kind, upstream } = options.settings;
  const bundle = options.bundle ?? (kind === "bundle" ? upstream : undefined);
  if (bundle !== undefined) return (await import("./intake.ts")).installBundle(agent, bundle, options);
  if (kind === "drop-folder") return installFromDrops(agent, options);
  const pin = isPlain(options.settings) ? undefined : (options.version ?? options.settings.pin);
  const settings: AppSettings = { ...options.settings, pin };
  const { release, listing, license } = await firstRelease(agent, settings, options);
  // The last part of replicated://APP/CHANNEL would name the channel.
  const source = upstream.replace(/^(replicated:\/\/[^/@]+).*/, "$1");
  const name = options.name ?? defaultAppName(await loadFormat(release.files), release.files, source);
  return installRelease(agent, options, { release, name, settings, license, listing });
}

async function installFromDrops(agent: Agent, options: InstallOptions): Promise<Outcome> {
  const [{ installFirstDrop }, { pull }] = await Promise.all([import("./drops.ts"), import("./pull.ts")]);
  const first = await installFirstDrop(agent, options);
  const rest = await pull(agent, first.app).catch((error: unknown) => {
    const { name, latest } = first.app;
    agent.report.warn({
      problem: `${name} ${latest.version} is installed`,
      remedy: `"agent pull ${name}" takes the rest`,
    });
    throw error;
  });
  return rest.stored ? { ...rest, versions: [...first.versions, ...rest.versions] } : { ...first, app: rest.app };
}

/** The newest release that fits, and the license as the vendor has it now. */
async function firstRelease(
  agent: Agent,
  settings: AppSettings,
  { credentials = {}, edit, version }: InstallOptions,
): Promise<{ release: Release; listing: Listing; license: GivenFile | undefined }> {
  checkCredentials(credentials);
  const open = (license: GivenFile | undefined): ReturnType<typeof connect> =>
    connect(agent, settings, credentials, { current: undefined, license: async () => license?.bytes });
  const first = await open(edit.license);
  const synced = await first.syncLicense?.();
  const upstream = synced ? await open(synced) : first;
  const listing = await upstream.list(undefined);
  const blocks = blocksOf(editApolloSettings(new Map(), { overrides: edit.overrides }));
  const offer = isPlain(settings)
    ? listing.offers[0]
    : (blocks && newestCovered(listing, blocks, settings.pin)) ||
      chooseReleases(listing, undefined, settings.pin).target;
  if (!offer) throw nothingFits(settings.upstream, listing, settings.pin);
  const release = await fetchRelease(agent, settings, upstream, offer, version);
  return { release, listing, license: synced ?? edit.license };
}
