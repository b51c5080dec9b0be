import { isCovered } from "../../core/apollo/blocks.ts";
import { InputError } from "../../core/errors.ts";
import type { Release, ReleaseInfo } from "../../core/format.ts";
import { loadFormat } from "../../core/formats.ts";
import { type Choice, chooseReleases, isSameRelease, labelRule } from "../../core/order.ts";
import { labelRelease } from "../../core/release.ts";
import { type AppSettings, isBroken } from "../store/history.ts";
import type { App } from "../store/store.ts";
import { type GivenCredentials, readCredentials, s3AccessOf } from "../upstream/credentials.ts";
import { isPlain, openUpstream } from "../upstream/table.ts";
import type { Listing, Offer, Upstream, UpstreamContext } from "../upstream/upstream.ts";
import type { Agent } from "./agent.ts";

export function connect(
  { network, report, now, bucket }: Agent,
  settings: AppSettings,
  { s3, ...login }: GivenCredentials,
  app: Pick<UpstreamContext, "license" | "current">,
): Promise<Upstream> {
  return openUpstream(settings, {
    network,
    report,
    now,
    credentials: settings.upstream.startsWith("s3://") ? { ...login, s3: s3AccessOf(s3, bucket) } : login,
    trustKeys: settings.trustKeys ?? [],
    plainHttp: settings.plainHttp ?? false,
    replicatedEndpoint: settings.replicatedEndpoint,
    ...app,
  });
}

export async function upstreamOf(agent: Agent, app: App): Promise<Upstream> {
  return connect(agent, app.settings, await readCredentials(app.store, app.settings), {
    current: app.history.taken,
    license: async () => (await import("./license.ts")).storedLicense(agent, app),
  });
}

/**
 * The releases that a pull would store.
 * @param asked What `--version` says for this pull. Only an exact label given so leads back to an older release.
 */
export function planPull(app: App, listing: Listing, asked?: string): Choice<Offer> {
  const { taken } = app.history;
  if (isPlain(app.settings)) {
    const [target] = listing.offers;
    const isNew = target && (!hasFiles(app, target.digest) || (asked !== undefined && asked !== taken?.version));
    return isNew ? { steps: [target], target, direction: "newer" } : { steps: [], target, direction: "same" };
  }
  const catalogue = { ...listing, orderedBy: app.latest.orderedBy ?? listing.orderedBy };
  const pin = asked ?? app.settings.pin;
  const choice = byWayOfCovered(app, catalogue, pin) ?? chooseReleases(catalogue, taken, pin);
  const { target, direction } = choice;
  return direction === "older" && target && target.version === asked ? { ...choice, steps: [target] } : choice;
}

/** A release that no override block covers must not keep out the newest that one does, even if that came later. */
function byWayOfCovered(
  { history, latest }: App,
  listing: Listing,
  pin: string | undefined,
): Choice<Offer> | undefined {
  if (!latest.blocks) return undefined;
  const covered = newestCovered(listing, latest.blocks, pin);
  const { taken, versions } = history;
  const isHeld = taken && !isCovered(latest.blocks, taken.version);
  const from = isHeld ? versions.findLast(({ awaitsSettings }) => !awaitsSettings) : taken;
  const first = covered ? chooseReleases(listing, from, covered.version).steps : [];
  if (first.length === 0) return undefined;
  const rest = chooseReleases(listing, covered && { ...covered }, pin);
  return { steps: [...first, ...rest.steps], target: rest.steps.at(-1) ?? covered, direction: "newer" };
}

export function newestCovered(listing: Listing, blocks: readonly string[], pin: string | undefined): Offer | undefined {
  const offers = listing.offers.filter(({ version }) => isCovered(blocks, version));
  return chooseReleases({ offers, orderedBy: "entity" }, undefined, pin).target;
}

/** A broken release counts as taken even after a config change went round it, or every pull would store it again. */
function hasFiles({ history, latest }: App, digest: string | undefined): boolean {
  const last = history.versions.findLast((record) => record.releaseDigest === digest);
  return last !== undefined && (last === latest || isBroken(last));
}

export function isListed({ history: { taken } }: App, { offers }: Listing): boolean {
  return taken !== undefined && offers.some((offer) => isSameRelease(offer, taken));
}

/** Says why no release can be taken. */
export function nothingFits(address: string, { offers, orderedBy }: Listing, pin: string | undefined): InputError {
  const refusal = (problem: string, remedy: string): InputError => new InputError({ file: address, problem, remedy });
  const recalled = offers.find(({ version, recalled }) => version === pin && recalled !== undefined);
  if (recalled) return refusal(`Release ${pin} was recalled: ${recalled.recalled}`, "Choose another with --version");
  const labels = offers.filter((offer) => offer.recalled === undefined).map(({ version }) => version);
  if (labels.length === 0) {
    const problem = offers.length > 0 ? "Every release of the upstream was recalled" : "The upstream has no releases";
    return refusal(problem, "Check the address, or wait for a release");
  }
  const remedy = `Choose one with --version: ${labels.length > 8 ? "..., " : ""}${labels.slice(-8).join(", ")}`;
  if (pin !== undefined) return refusal(`No release fits version "${pin}"`, remedy);
  const kind = labels.some(labelRule(orderedBy).isPrerelease) ? "prereleases" : "labels that have no order";
  return refusal(`The upstream has only ${kind}`, remedy);
}

/** @param label For a plain folder or file, whose offer has no label of its own. */
export async function fetchRelease(
  agent: Agent,
  settings: AppSettings,
  upstream: Upstream,
  offer: Offer,
  label: string | undefined,
): Promise<Release> {
  if (!isPlain(settings)) agent.report.progress(`Fetching ${offer.version}`);
  const { files, info } = await upstream.fetch(offer);
  const { recalled: _recalled, digest: _digest, size: _size, address: _address, ...listed } = offer;
  const fetched: Partial<ReleaseInfo> = Object.fromEntries(
    Object.entries(info).filter(([, value]) => value !== undefined),
  );
  // The next poll must know the release again, so the listing has the last word on which it is.
  const identity = { version: offer.version || fetched.version, cursor: offer.cursor ?? fetched.cursor };
  const known = isPlain(settings) ? { version: label } : { ...listed, ...fetched, ...identity };
  return labelRelease(await loadFormat(files), files, known);
}
