import { InputError } from "../../core/errors.ts";
import type { VersionRecord } from "../store/history.ts";
import { type App, versionOf } from "../store/store.ts";
import type { Agent } from "./agent.ts";
import { isGoingBack, refusal, requiredBefore, reservation } from "./deploy-rules.ts";
import { guardProducts, reviewHold } from "./products.ts";
import { type Deployed, DeployFailure, type Rollout, type RolloutOptions, withRollout } from "./rollout.ts";

export interface DeployOptions extends RolloutOptions {
  /** Default: the latest, after finishing any deploy that was cut off. */
  sequence?: number | undefined;
  /** No operator chose it: a held or recalled version is refused, and one that another node has passed is left. */
  automatic?: boolean | undefined;
  /** Deploys the required releases on the way, in turn, where otherwise they are a refusal. */
  steps?: boolean | undefined;
}

/**
 * Deploys a stored version.
 * @throws {InputError} If it is refused, held, or fails. The history then says which.
 */
export async function deploy(agent: Agent, known: App, options: DeployOptions = {}): Promise<Deployed> {
  const app = await reviewHold(agent, known);
  // A plain refusal needs no target and writes nothing. With a deploy under way or cut off, it is too early to tell.
  if (!app.history.versions.some(({ status }) => status === "deploying")) nextStep(app, options);
  return withRollout(agent, app, options, async (rollout) => {
    if (options.sequence === undefined && (await finishInterrupted(rollout))) return rollout.result();
    const goal = { ...options, sequence: options.sequence ?? defaultGoal(rollout.app).sequence };
    const isNamed = isChosenByHand(options);
    for (let isLast = false; !isLast; ) {
      const step = nextStep(rollout.app, goal, isNamed);
      if (!step) break;
      isLast = step === standIn(rollout.app, goal.sequence);
      await guardProducts(agent, rollout.app, step, isNamed);
      const doubt = reservation(step);
      if (doubt) agent.report.warn(doubt);
      await rollout.run(step, isGoingBack(rollout.app.history, step) ? "rollback" : "deploy");
    }
    return rollout.result();
  });
}

/** The latest, unless that is a release which awaits the operator's leave while an earlier one is ready to go. */
function defaultGoal({ latest, history }: App): VersionRecord {
  const ready = latest.awaitsSettings && history.versions.findLast(({ awaitsSettings }) => !awaitsSettings);
  return ready?.status === "pending" && ready.releaseDigest !== latest.releaseDigest ? ready : latest;
}

function isChosenByHand({ sequence, automatic }: DeployOptions): boolean {
  return sequence !== undefined && !automatic;
}

/** Undefined if an automatic deploy has nothing left to do. */
function nextStep(app: App, options: DeployOptions, isNamed = isChosenByHand(options)): VersionRecord | undefined {
  const { history } = app;
  const goal = standIn(app, options.sequence ?? defaultGoal(app).sequence);
  if (goal.status === "deploying") return goal;
  if (options.automatic && (goal.status === "deployed" || isGoingBack(history, goal))) return undefined;
  const way = options.steps ? requiredBefore(history, goal) : [];
  const step = way[0] ?? goal;
  // Setting out is pointless if the goal itself cannot be deployed.
  const refused = refusal(history, goal.rendered ? step : goal);
  if (refused) throw new InputError(refused);
  for (const record of isNamed ? way : [...way, goal]) {
    const doubt = reservation(record);
    const remedy = `To deploy it anyway, run "agent deploy ${app.name} --sequence ${record.sequence}"`;
    if (doubt) throw new InputError({ ...doubt, remedy });
  }
  return step;
}

/** The version, or the one that was stored in its place before it was ever deployed. */
function standIn(app: App, sequence: number | undefined): VersionRecord {
  const record = versionOf(app, sequence);
  const next = app.history.versions.findLast(({ replaces }) => replaces === record.sequence);
  return next && record.deployedAt === undefined ? standIn(app, next.sequence) : record;
}

/** Returns whether that leaves nothing more to do. A failure does not keep a newer version out. */
async function finishInterrupted(rollout: Rollout): Promise<boolean> {
  const { interrupted, agent, app } = rollout;
  if (!interrupted) return false;
  agent.report.warn({ problem: `The deploy of sequence ${interrupted.sequence} was cut off, and is finished first` });
  // Going on to the version that a rollback was leaving would undo it.
  const isAll = interrupted === app.latest || (isGoingBack(app.history, interrupted) && Boolean(app.latest.attempts));
  try {
    await rollout.run(interrupted, "deploy");
  } catch (error) {
    if (isAll || !(error instanceof DeployFailure)) throw error;
    for (const problem of error.problems) agent.report.warn({ ...problem, remedy: undefined });
  }
  return isAll;
}
