import type { History, VersionRecord } from "../store/history.ts";
import { isGoingBack, refusal, rollbackVersion } from "./deploy-rules.ts";

/** What an operator who names a version can do with it, as far as the history tells. */
export interface DeployChoice {
  /** False if it has no result to compare or deploy. */
  rendered: boolean;
  action: "deploy" | "redeploy" | "rollback";
  /** Why that action would be refused. */
  refusal?: string | undefined;
  /** The sequence that was rendered again from it, and that a deploy takes in its place. */
  replacedBy?: number | undefined;
}

export function deployChoice(history: History, record: VersionRecord): DeployChoice {
  const isDeployed = record.sequence === history.deployed;
  // After a deploy that did not finish, the way back leads to the deployed version itself.
  const isBack = isDeployed ? rollbackVersion(history) === record : isGoingBack(history, record);
  const standIn = history.versions.findLast(({ replaces }) => replaces === record.sequence);
  return {
    rendered: record.rendered,
    action: isBack ? "rollback" : isDeployed ? "redeploy" : "deploy",
    refusal: refusal(history, record)?.problem,
    replacedBy: record.deployedAt === undefined ? standIn?.sequence : undefined,
  };
}
