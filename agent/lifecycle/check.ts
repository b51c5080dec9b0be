import { InputError } from "../../core/errors.ts";
import { isSameRelease } from "../../core/order.ts";
import { readCheck, recordFailure, recordSuccess } from "../status/checks.ts";
import type { History, HistoryEvent } from "../store/history.ts";
import { type App, installedApp, refreshApp } from "../store/store.ts";
import { cachedListing, cacheListing } from "../upstream/cache.ts";
import { hasNewDrops } from "../upstream/drop-folder.ts";
import type { Listing, Upstream } from "../upstream/upstream.ts";
import type { Agent } from "./agent.ts";
import { reviewHold } from "./products.ts";
import { planPull, upstreamOf } from "./source.ts";

/**
 * The cheap half of a pull: whether `pull` has work to do. It renders nothing.
 * @throws {InputError} If the upstream fails, after recording that for `status`.
 */
export async function checkUpstream(agent: Agent, known: App): Promise<{ due: boolean }> {
  const app = await reviewHold(agent, known);
  if (isRenewalDue(agent, app)) return { due: true };
  try {
    const due = await hasNews(agent, app);
    // If the pull keeps failing, its failures go on adding up.
    if (!due || !readCheck(agent.dataDir, app.name)?.error) recordSuccess(agent, app.name);
    return { due };
  } catch (error) {
    recordFailure(agent, app.name, error);
    throw error;
  }
}

async function hasNews(agent: Agent, known: App): Promise<boolean> {
  if (known.settings.kind === "drop-folder") return hasNewDrops(agent.dataDir, known, agent.now());
  const upstream = await upstreamOf(agent, known);
  if (await upstream.syncLicense?.()) return true;
  const { app, listing } = await survey(agent, known, upstream);
  return planPull(app, listing).steps.length > 0;
}

export function isRenewalDue(agent: Agent, { latest }: App): boolean {
  return latest.rendered && latest.renewAt !== undefined && new Date(latest.renewAt) <= agent.now();
}

/** Lists the upstream, and records a higher serial and recalls in the history. With neither, the store is not written. */
export async function survey(agent: Agent, app: App, upstream: Upstream): Promise<{ app: App; listing: Listing }> {
  const known = cachedListing(agent.dataDir, app);
  const listing = await upstream.list(known);
  refuseOlderIndex(app, listing);
  if (listing !== known) cacheListing(agent.dataDir, app, listing);
  return { app: await recordNews(agent, app, listing), listing };
}

/** A signature shows who made an index, but not that it is the latest. Without one, a serial proves nothing. */
function refuseOlderIndex({ name, settings, history }: App, { serial, identity }: Listing): void {
  if (!settings.trustKeys?.length || serial === undefined || history.serial === undefined) return;
  if (identity === history.identity && serial >= history.serial) return;
  throw new InputError({
    file: settings.upstream,
    problem:
      identity === history.identity
        ? `The index is older than one already seen: its serial is ${serial}, not ${history.serial} or more`
        : `This is a different channel (${identity}) from the one seen before (${history.identity})`,
    remedy: `Check the server or mirror. If the vendor began the channel anew, run "agent upstream set ${name} --forget-serial"`,
  });
}

/** Only the writer that records a recall warns of it. */
async function recordNews(agent: Agent, known: App, listing: Listing): Promise<App> {
  for (let app = known; ; app = await refreshApp(app)) {
    const events = app.settings.upstream === known.settings.upstream ? newsIn(listing, app.history) : [];
    if (events.length === 0) return app;
    const history = await app.store.commit(app.history, events);
    const next = history && installedApp(app.store, history);
    if (!next) continue;
    for (const event of events) {
      if (event.type !== "recalled" || event.reason === undefined) continue;
      agent.report.warn({
        problem: `${app.name} ${event.version} (sequence ${event.sequences.join(", ")}) was recalled: ${event.reason}`,
        remedy: "Move to another release when you can",
      });
    }
    return next;
  }
}

function newsIn({ offers, serial, identity }: Listing, history: History): HistoryEvent[] {
  const highest = identity === history.identity ? (history.serial ?? -1) : -1;
  // A stale index must not withdraw a recall.
  if (serial !== undefined && serial < highest) return [];
  const labels = new Set(history.versions.map(({ version }) => version));
  const recalls = offers.flatMap((offer): HistoryEvent[] => {
    if (!labels.has(offer.version)) return [];
    const sequences = history.versions
      .filter((record) => record.recalled !== offer.recalled && isSameRelease(record, offer))
      .map(({ sequence }) => sequence);
    return sequences.length > 0
      ? [{ type: "recalled", version: offer.version, sequences, reason: offer.recalled }]
      : [];
  });
  return serial !== undefined && serial > highest ? [{ type: "seen", serial, identity }, ...recalls] : recalls;
}
