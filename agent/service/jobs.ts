import type { Problem } from "../../core/errors.ts";
import type { Agent } from "../lifecycle/agent.ts";
import type { NodeSpec } from "./node.ts";

interface Job {
  timeoutMs: number;
  /** Runs in the child. It loads its own code, and takes and returns plain JSON. */
  run(agent: Agent, args: never): Promise<unknown>;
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
