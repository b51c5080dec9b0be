import { InputError } from "../../core/errors.ts";
import { chooseReleases, isSameRelease, labelRule } from "../../core/order.ts";
import { directionOf, namesOf } from "../airgap/checks.ts";
import { type BundleHead, isUnfinished, peekBundle } from "../airgap/open.ts";
import { SiteFailure } from "../airgap/site-failure.ts";
import type { App } from "../store/store.ts";
import {
  circumstancesOf,
  type Drop,
  hasChanged,
  hasStalled,
  isJudged,
  listDrops,
  readVerdicts,
  settled,
  type Verdict,
  type Verdicts,
  verdictOn,
  writeVerdicts,
} from "../upstream/drop-folder.ts";
import type { Agent } from "./agent.ts";
import type { InstallOptions } from "./first-version.ts";
import { installBundle, takeBundle } from "./intake.ts";
import { latestInputs, type Outcome } from "./revise.ts";
import { nothingFits } from "./source.ts";

type Candidate = Drop & BundleHead;

/**
 * Takes in the bundles of an app's drop folder, oldest first. One that is refused is a warning, given once.
 * @param asked A label or constraint in place of the pin. Only an exact label leads back.
 * @throws {InputError} If the registry, store or disk failed, after trying the rest. The next pull tries that bundle again.
 */
export async function* takeDrops(agent: Agent, known: App, asked: string | undefined): AsyncGenerator<Outcome> {
  let app = known;
  const folder = app.settings.upstream;
  const sitting = new Sitting(agent, folder, readVerdicts(agent.dataDir, app));
  const drops = listDrops(folder);
  if (asked === undefined && drops.every((drop) => isJudged(app, drop, sitting.verdicts, agent.now()))) return;
  // A new file may be the base of a delta that was refused.
  const open = drops.filter((drop) => asked !== undefined || !sitting.isFinal(drop));
  const names = await namesOf(app, await latestInputs(agent, app));
  const failures: SiteFailure[] = [];
  try {
    const found = await sitting.peek(open);
    for (const other of found) if (!names.includes(other.app)) sitting.setAside(other, names[0] ?? app.name);
    const own = found.filter((candidate) => names.includes(candidate.app));
    const wanted = upTo(own, asked ?? app.settings.pin, app.latest.orderedBy);
    if (asked !== undefined && wanted.length === 0 && asked !== app.history.taken?.version)
      throw noneFits(folder, own, asked);
    for (const candidate of own) if (!wanted.includes(candidate)) sitting.judge(candidate, "unwanted");
    for (const candidate of wanted) {
      const version = candidate.release.version === asked ? asked : undefined;
      if (
        version === undefined &&
        directionOf(candidate.release, app.history.taken, app.latest.orderedBy) === "older"
      ) {
        sitting.passOver(candidate);
        continue;
      }
      try {
        const outcome = await takeBundle(agent, app, candidate.path, { version });
        app = outcome.app;
        sitting.judge(candidate, "done");
        yield outcome;
      } catch (error) {
        if (!(error instanceof SiteFailure)) await sitting.refuse(candidate, error);
        else {
          sitting.verdicts.delete(candidate.name);
          failures.push(error);
        }
      }
    }
  } finally {
    sitting.save(app, drops);
  }
  if (failures[0]) throw failures[0];
}

/** Installs from the oldest sound bundle in the folder, since deltas need their bases. A pull takes the rest. */
export async function installFirstDrop(agent: Agent, options: InstallOptions): Promise<Outcome> {
  const folder = options.settings.upstream;
  const pin = options.version ?? options.settings.pin;
  const drops = listDrops(folder);
  const sitting = new Sitting(agent, folder, new Map());
  const own = ofOneApp(folder, await sitting.peek(drops), options.name);
  const failed: [Drop, InputError][] = [];
  for (const candidate of upTo(own, pin)) {
    let outcome: Outcome;
    try {
      const settings = { ...options.settings, pin };
      outcome = await installBundle(agent, candidate.path, { ...options, settings, version: undefined });
    } catch (error) {
      if (!(error instanceof InputError) || error instanceof SiteFailure) throw error;
      failed.push([candidate, error]);
      continue;
    }
    // Only now is it plain that the fault was theirs, and not the command's.
    for (const [drop, error] of failed) await sitting.refuse(drop, error);
    sitting.judge(candidate, "done");
    sitting.save(outcome.app, drops);
    return outcome;
  }
  throw failed[0]?.[1] ?? noneFits(folder, own, pin);
}

function ofOneApp(folder: string, candidates: Candidate[], name: string | undefined): Candidate[] {
  const apps = [...new Set(candidates.map(({ app }) => app))];
  if (apps.length === 1) return candidates;
  if (name !== undefined && apps.includes(name)) return candidates.filter(({ app }) => app === name);
  const [problem, remedy] =
    apps.length === 0
      ? ["The folder has no whole bundle", "Copy one there, or wait for the copy to finish"]
      : [`The folder has bundles of several apps: ${apps.join(", ")}`, "Choose one with --name"];
  throw new InputError({ file: folder, problem, remedy });
}

function noneFits(folder: string, candidates: readonly Candidate[], pin: string | undefined): InputError {
  return nothingFits(folder, { offers: candidates.map(({ release }) => release), orderedBy: "kots" }, pin);
}

/** In order, as far as the newest that fits the pin. */
function upTo(candidates: readonly Candidate[], pin: string | undefined, orderedBy = "kots"): Candidate[] {
  const ordered = inOrder(candidates, orderedBy);
  if (pin === undefined) return ordered;
  const offers = ordered.map(({ release }) => release);
  const { target } = chooseReleases({ offers, orderedBy }, undefined, pin);
  return target ? ordered.slice(0, offers.findLastIndex((offer) => isSameRelease(offer, target)) + 1) : [];
}

/** By semantic version if all have one, else by cursor, else by label with its numbers read as numbers. */
function inOrder(candidates: readonly Candidate[], orderedBy: string): Candidate[] {
  const rule = labelRule(orderedBy);
  const byLabel = candidates.every(({ release }) => rule.isOrderable(release.version));
  const byCursor = candidates.every(({ release }) => release.cursor);
  const naturally = (a = "", b = ""): number => a.localeCompare(b, "en", { numeric: true });
  return candidates.toSorted(
    ({ release: a, base: baseOfA }, { release: b, base: baseOfB }) =>
      (byLabel && rule.compare(a.version, b.version)) ||
      (byCursor && naturally(a.cursor, b.cursor)) ||
      naturally(a.version, b.version) ||
      // A release's full bundle goes before its delta, which then needs no base.
      Number(baseOfA !== undefined) - Number(baseOfB !== undefined),
  );
}

/** One look through the folder, and the verdicts that come of it. */
class Sitting {
  readonly #judged = new Set<string>();

  constructor(
    private readonly agent: Agent,
    private readonly folder: string,
    readonly verdicts: Verdicts,
  ) {}

  isFinal(drop: Drop): boolean {
    const verdict = verdictOn(drop, this.verdicts, this.agent.now());
    return verdict !== undefined && verdict.circumstances === undefined;
  }

  /** What each file that holds still says of itself. */
  async peek(drops: readonly Drop[]): Promise<Candidate[]> {
    const found: Candidate[] = [];
    for (const drop of await settled(this.folder, drops, this.agent.now())) {
      try {
        found.push({ ...drop, ...(await peekBundle(drop.path)) });
      } catch (error) {
        await this.refuse(drop, error);
      }
    }
    return found;
  }

  judge({ name, stamp }: Drop, state: Verdict["state"], problem?: string): void {
    this.verdicts.set(name, { stamp, state, problem });
    this.#judged.add(name);
  }

  /** A later release does not mend a bad bundle, which stays in the status while it lies there. */
  passOver(drop: Drop): void {
    const problem = this.#refusalOf(drop);
    this.judge(drop, problem === undefined ? "done" : "refused", problem);
  }

  /** Apps may share a folder, so another's bundle is no fault to keep in the status. */
  setAside(other: Candidate, name: string): void {
    this.agent.report.warn({
      file: other.path,
      problem: `Passed over a bundle that is for another app: "${other.app}", not "${name}"`,
    });
    this.judge(other, "done");
  }

  async refuse(drop: Drop, error: unknown): Promise<void> {
    if (!(error instanceof InputError)) throw error;
    if (hasChanged(this.folder, drop)) return;
    if (!hasStalled(drop, this.agent.now()) && (await isUnfinished(this.agent, drop.path))) {
      this.judge(drop, "incomplete");
      return;
    }
    const [line = ""] = error.problems[0]?.problem.split("\n") ?? [];
    if (this.#refusalOf(drop) !== line)
      for (const problem of error.problems) this.agent.report.warn({ ...problem, file: problem.file ?? drop.path });
    this.judge(drop, "refused", line);
  }

  save(app: App, present: readonly Drop[]): void {
    const kept = present.flatMap(({ name }): [string, Verdict][] => {
      const verdict = this.verdicts.get(name);
      if (!verdict) return [];
      const mayChange = this.#judged.has(name) && ["refused", "unwanted"].includes(verdict.state);
      return [[name, mayChange ? { ...verdict, circumstances: circumstancesOf(app) } : verdict]];
    });
    writeVerdicts(this.agent.dataDir, app, new Map(kept));
  }

  #refusalOf({ name, stamp }: Drop): string | undefined {
    const verdict = this.verdicts.get(name);
    return verdict?.stamp === stamp ? verdict.problem : undefined;
  }
}
