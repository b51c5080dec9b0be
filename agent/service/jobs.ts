import type { Problem } from "../../core/errors.ts";
import type { Agent } from "../lifecycle/agent.ts";
import { versionOf } from "../store/store.ts";
import type { DeployArgs, ReadyArgs, RollbackArgs } from "./deploy-jobs.ts";
import type { NodeSpec } from "./node.ts";

/** Each lane has its own limit, so that hours of deploys never keep a page waiting. */
export const LANES = { long: 4, short: 2, typing: 2 } as const;
export type Lane = keyof typeof LANES;

export interface Job {
  /** Default: long. */
  lane?: Lane;
  timeoutMs: number;
  /** Runs in the child. It loads its own code, and takes and returns plain JSON. */
  run(agent: Agent, args: never): Promise<unknown>;
}

/** Each wait of a deploy has its own limit, which a release may set high. */
const DEPLOY_LIMIT_MS = 12 * 3_600_000;

type Requests = typeof import("./request-jobs.ts");

/** A job that a request to the API starts. */
function requested<Name extends keyof Requests>(name: Name, timeoutMs = 10 * 60_000) {
  const run: Job["run"] = async (agent, args) => (await import("./request-jobs.ts"))[name](agent, args);
  return { timeoutMs, run: run as Requests[Name] };
}

/** The work that is too heavy for the service's own process, which would never give the memory back. */
export const JOBS = {
  pull: {
    timeoutMs: 30 * 60_000,
    async run(agent: Agent, args: { app: string }) {
      const { pull } = await import("../lifecycle/pull.ts");
      const { versions } = await pull(agent, await agent.store.app(args.app), {});
      return { versions };
    },
  },
  deploy: {
    timeoutMs: DEPLOY_LIMIT_MS,
    run: async (agent: Agent, args: DeployArgs) => (await import("./deploy-jobs.ts")).deployJob(agent, args),
  },
  ready: {
    timeoutMs: 5 * 60_000,
    run: async (agent: Agent, args: ReadyArgs) => (await import("./deploy-jobs.ts")).readyJob(agent, args),
  },
  rollback: {
    timeoutMs: DEPLOY_LIMIT_MS,
    run: async (agent: Agent, args: RollbackArgs) => (await import("./deploy-jobs.ts")).rollbackJob(agent, args),
  },
  outline: {
    timeoutMs: 10 * 60_000,
    async run(agent: Agent, args: { app: string; sequence: number }) {
      const { openVersion } = await import("../lifecycle/target-version.ts");
      const { outlineOf } = await import("../status/watch-outline.ts");
      const app = await agent.store.app(args.app);
      return outlineOf(await openVersion(app, versionOf(app, args.sequence)));
    },
  },
  status: requested("status"),
  fleet: { ...requested("fleet"), lane: "short" },
  notes: { ...requested("notes"), lane: "short" },
  diff: { ...requested("diff"), lane: "short" },
  "config get": { ...requested("getConfig"), lane: "typing" },
  "config check": { ...requested("checkConfig", 60_000), lane: "typing" },
  "config preview": { ...requested("previewConfig"), lane: "short" },
  "config set": { ...requested("setConfig"), lane: "short" },
  preflight: requested("preflight", 30 * 60_000),
  "support-bundle": requested("supportBundle", 60 * 60_000),
  "redacted lines": requested("redactedLines"),
  // A bundle's images can take hours to push.
  "manual pull": requested("pull", DEPLOY_LIMIT_MS),
  "manual deploy": requested("deploy", DEPLOY_LIMIT_MS),
} as const satisfies Record<string, Job>;

export type JobName = keyof typeof JOBS;
export type JobArgs<Name extends JobName> = Parameters<(typeof JOBS)[Name]["run"]>[1];
export type JobResult<Name extends JobName> = Awaited<ReturnType<(typeof JOBS)[Name]["run"]>>;

/** The child's stdin. It holds secrets, which a command line would show to every user. */
export interface JobRequest {
  job: JobName;
  args: unknown;
  node: NodeSpec;
}

/** A line of the child's stdout. The last is a result or a failure. */
export type JobMessage =
  | { type: "progress"; text: string }
  | { type: "warning"; problem: Problem }
  | { type: "result"; value: unknown }
  | { type: "failure"; problems: readonly Problem[] };
