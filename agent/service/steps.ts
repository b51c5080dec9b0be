import type { Agent } from "../lifecycle/agent.ts";
import { checkUpstream } from "../lifecycle/check.ts";
import { readCheck, recordFailure } from "../status/checks.ts";
import type { VersionRecord } from "../store/history.ts";
import type { App } from "../store/store.ts";
import type { AutoDeployer } from "./auto-deploy.ts";
import type { JobArgs, JobName, JobResult } from "./jobs.ts";
import type { NodeSpec } from "./node.ts";

/** One app's turn: what its steps are given, and what they leave for each other. */
export interface Turn {
  /** As it stood when the turn began, or when the deploy step last read it. */
  app: App;
  node: NodeSpec;
  deployer: AutoDeployer;
  /** The latest time, on the wall clock, for the next turn. */
  wakeAt?: number | undefined;
  /** Whether a pull has work to do. Undefined if the check failed. */
  due?: boolean;
  /** For light work in the service's own process, under a time limit. */
  inProcess<T>(what: string, work: (agent: Agent) => Promise<T>): Promise<T>;
  runJob<Name extends JobName>(job: Name, args: JobArgs<Name>): Promise<JobResult<Name>>;
  stored(version: VersionRecord): void;
}

export interface Step {
  /** It names the events `NAME.failed` and `NAME.recovered`, and is a label in the metrics. */
  name: string;
  /** A step that is passed over has neither failed nor recovered. */
  applies?(turn: Turn): boolean;
  run(turn: Turn): Promise<void>;
}

/** In order. A step that fails makes the app back off, but the steps after it still have their go. */
export const STEPS: readonly Step[] = [
  {
    name: "check",
    async run(turn) {
      turn.due = (await turn.inProcess("the check of the upstream", (agent) => checkUpstream(agent, turn.app))).due;
    },
  },
  {
    name: "pull",
    applies: ({ due }) => due !== undefined,
    async run(turn) {
      if (!turn.due) return;
      const app = turn.app.name;
      const before = await turn.inProcess("reading the last check", async ({ dataDir }) => readCheck(dataDir, app));
      try {
        for (const version of (await turn.runJob("pull", { app })).versions) turn.stored(version);
      } catch (error) {
        // A job that was killed could not leave its error for `status`.
        await turn.inProcess("recording the failure", async (agent) => {
          if (readCheck(agent.dataDir, app)?.at === before?.at) recordFailure(agent, app, error);
        });
        throw error;
      }
    },
  },
  { name: "deploy", run: (turn) => turn.deployer.run(turn) },
];
