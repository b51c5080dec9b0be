import { InputError } from "../../core/errors.ts";
import type { VersionRecord } from "../store/history.ts";
import { deployedVersion } from "../store/history.ts";
import { type App, versionOf } from "../store/store.ts";
import type { Agent } from "./agent.ts";
import { isGoingBack, refusal, reservation, rollbackVersion } from "./deploy-rules.ts";
import { guardProducts } from "./products.ts";
import { type Deployed, type RolloutOptions, withRollout } from "./rollout.ts";

export interface RollbackOptions extends RolloutOptions {
  /** Default: the deployed version if the last deploy did not finish, else the one deployed before it. */
  sequence?: number | undefined;
  /** No operator chose it: a held or recalled version is refused, and so is going on from another node's change. */
  automatic?: boolean | undefined;
  /** What is wrong with the version that is left, which is then marked `failed`. */
  reason?: string | undefined;
}

/** Deploys an earlier version's own bytes, asking the target nothing. */
export async function rollback(agent: Agent, app: App, options: RollbackOptions = {}): Promise<Deployed> {
  if (!app.history.lease) choose(app, options);
  return withRollout(agent, app, options, async (rollout) => {
    const { history } = rollout.app;
    // Two nodes that both saw one fault must not go back two steps.
    if (history.deployed !== app.history.deployed && (options.automatic || options.sequence === undefined)) {
      throw new InputError({
        problem: `Sequence ${history.deployed} of ${app.name} was deployed meanwhile, so nothing is rolled back`,
        remedy: 'Look at "agent status", and roll back again if that is still wanted',
      });
    }
    const record = choose(rollout.app, options);
    await guardProducts(agent, rollout.app, record, options.sequence !== undefined && !options.automatic);
    const doubt = reservation(record);
    if (doubt) agent.report.warn(doubt);
    const left = history.deployed === record.sequence ? undefined : history.deployed;
    const blame = options.reason && left !== undefined ? [rollout.mark(left, "failed", options.reason)] : [];
    await rollout.run(record, "rollback", blame);
    return rollout.result();
  });
}

function choose(app: App, { sequence, automatic }: RollbackOptions): VersionRecord {
  const { history, name } = app;
  const current = deployedVersion(history);
  if (!current)
    throw new InputError({ problem: `No version of ${name} was ever deployed, so there is none to go back to` });
  const record = sequence === undefined ? rollbackVersion(history) : versionOf(app, sequence);
  if (!record) {
    throw new InputError({
      problem: `No version of ${name} that is still stored was deployed before sequence ${current.sequence}`,
      remedy: `Name one with --sequence; "agent versions ${name}" lists them`,
    });
  }
  if (record !== current && !isGoingBack(history, record)) {
    throw new InputError({
      problem: `Sequence ${record.sequence} is newer than the deployed sequence ${current.sequence}`,
      remedy: `Run "agent deploy ${name} --sequence ${record.sequence}"`,
    });
  }
  const refused = refusal(history, record);
  if (refused) throw new InputError(refused);
  const isSettled = record === current || record.status === "deploying" || (sequence !== undefined && !automatic);
  const doubt = isSettled ? undefined : reservation(record);
  if (!doubt) return record;
  const remedy = `To go back to it anyway, run "agent rollback ${name} --sequence ${record.sequence}"`;
  throw new InputError({ ...doubt, remedy });
}
