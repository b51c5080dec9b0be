import { InputError } from "../../core/errors.ts";
import type { Release } from "../../core/format.ts";
import type { Choice } from "../../core/order.ts";
import { recordFailure, recordSuccess } from "../status/checks.ts";
import { isBroken } from "../store/history.ts";
import type { App } from "../store/store.ts";
import { isPlain } from "../upstream/table.ts";
import type { Listing, Offer } from "../upstream/upstream.ts";
import type { Agent } from "./agent.ts";
import { isRenewalDue, survey } from "./check.ts";
import { draftOrHold, draftVersion } from "./draft.ts";
import type { IntakeOptions } from "./intake.ts";
import { reviewHold } from "./products.ts";
import { type Outcome, revise } from "./revise.ts";
import { fetchRelease, isListed, nothingFits, planPull, upstreamOf } from "./source.ts";

export interface PullOptions {
  /** A label or constraint, in place of the pin. For a plain folder or file, the label to give. */
  version?: string | undefined;
  /** The path of an air gap bundle to take in place of asking the upstream. */
  bundle?: string | undefined;
  origin?: IntakeOptions["origin"];
  /** How a bundle's images are pushed, from now on. */
  settings?: IntakeOptions["settings"];
}

/** Stores what is new upstream, with the operator's inputs carried forward: a license, required releases, the newest. */
export async function pull(agent: Agent, known: App, options: PullOptions = {}): Promise<Outcome> {
  let app = await reviewHold(agent, known);
  if (options.bundle !== undefined)
    return (await import("./intake.ts")).takeBundle(agent, app, options.bundle, options);
  if (app.settings.kind === "bundle" && !isRenewalDue(agent, app)) {
    const retried = await retryBroken(agent, app);
    if (retried.stored) return retried;
    throw noBundleGiven(app);
  }
  if (app.settings.kind === "drop-folder" && Object.keys(options.settings ?? {}).length > 0)
    app = await (await import("./intake.ts")).remember(agent, app, app.settings.upstream, { ...options.settings });
  let outcome: Outcome = { app, stored: false, versions: [], problems: [] };
  const add = (next: Outcome): void => {
    // An outcome has the problems of its last version only.
    if (next.stored) for (const problem of outcome.problems) agent.report.warn(problem);
    outcome = next.stored
      ? { ...next, versions: [...outcome.versions, ...next.versions] }
      : { ...outcome, app: next.app };
  };
  try {
    for await (const step of takeNews(agent, app, options.version)) add(step);
  } catch (error) {
    recordFailure(agent, app.name, error);
    // A certificate does not wait for the upstream to come back.
    if (error instanceof InputError) add(await renewCertificates(agent, outcome.app));
    for (const { version, sequence, status } of outcome.versions) {
      agent.report.warn({
        problem: `The pull failed, but stored ${app.name} ${version} as sequence ${sequence} (${status})`,
      });
    }
    throw error;
  }
  recordSuccess(agent, app.name);
  if (!outcome.stored) add(await retryBroken(agent, outcome.app));
  add(await renewCertificates(agent, outcome.app));
  return outcome;
}

async function* takeNews(agent: Agent, known: App, asked: string | undefined): AsyncGenerator<Outcome> {
  if (known.settings.kind === "drop-folder") return yield* (await import("./drops.ts")).takeDrops(agent, known, asked);
  let app = known;
  let upstream = await upstreamOf(agent, app);
  const license = await upstream.syncLicense?.();
  if (license) {
    const outcome = await (await import("./license.ts")).storeLicense(agent, app, license);
    yield outcome;
    app = outcome.app;
    upstream = await upstreamOf(agent, app);
  }

  const { app: surveyed, listing } = await survey(agent, app, upstream);
  const isNext = (current: App, offer: Offer): boolean =>
    !isOvertaken(known, current, listing) && planPull(current, listing, asked).steps[0] === offer;
  app = surveyed;
  yield { app, stored: false, versions: [], problems: [] };
  const choice = planPull(app, listing, asked);
  if (!isPlain(app.settings)) vetChoice(agent, app, listing, choice, asked);

  for (const offer of choice.steps) {
    let release: Release | undefined;
    const outcome = await revise(agent, app, {
      change: "pull",
      isNeeded: (current) => isNext(current, offer),
      draft: async (previous) => {
        release ??= await fetchRelease(agent, known.settings, upstream, offer, asked);
        return draftOrHold(agent, { ...previous, release });
      },
    });
    yield outcome;
    app = outcome.app;
  }
}

function noBundleGiven({ name }: App): InputError {
  return new InputError({
    problem: `App "${name}" takes its releases from air gap bundles, so there is no upstream to ask`,
    remedy: `Run "agent pull ${name} --airgap-bundle FILE", or have a folder watched: "agent upstream set ${name} --drop-folder DIR"`,
  });
}

/** Whether another writer has since changed the upstream, or taken a release from a later listing than this one. */
function isOvertaken(before: App, now: App, listing: Listing): boolean {
  if (now.settings.upstream !== before.settings.upstream) return true;
  return !isPlain(now.settings) && !Bun.deepEquals(now.history.taken, before.history.taken) && !isListed(now, listing);
}

/** Refuses a `--version` that cannot be met, and warns of a step that may lead back. */
function vetChoice(agent: Agent, app: App, listing: Listing, choice: Choice<Offer>, asked: string | undefined): void {
  const { steps, target, direction } = choice;
  const current = app.history.taken?.version;
  if (!target) {
    if (asked !== undefined && asked !== current) throw nothingFits(app.settings.upstream, listing, asked);
  } else if (direction === "unknown") {
    agent.report.warn({
      problem: `The upstream does not list ${current}, so ${target.version} may be an older release`,
    });
  } else if (direction === "older" && steps.length > 0) {
    const remedy = `The next pull goes forward again, unless you pin it: agent upstream set ${app.name} --version ${asked}`;
    agent.report.warn({ problem: `Going back from ${current} to the older ${target.version}`, remedy });
  } else if (direction === "older" && asked !== undefined) {
    throw new InputError({
      problem: `The newest release that fits "${asked}" is ${target.version}, which is older than ${current}`,
      remedy: `To go back, name it exactly: --version ${target.version}`,
    });
  }
}

/** A release that did not render may do so now, under a raised limit or a newer agent. */
function retryBroken(agent: Agent, app: App): Promise<Outcome> {
  return revise(agent, app, {
    change: "pull",
    isNeeded: ({ latest }) => isBroken(latest) && !latest.awaitsSettings && latest.recalled === undefined,
    draft: (previous) => draftOrHold(agent, previous),
  });
}

function renewCertificates(agent: Agent, app: App): Promise<Outcome> {
  return revise(agent, app, {
    change: "certificate renewal",
    isNeeded: (current) => isRenewalDue(agent, current),
    draft: (previous) => draftVersion(agent, previous),
  });
}
