import type { Finding } from "./measure.ts";

/** What a scenario is given. */
export interface Bench {
  /** The compiled binary. */
  agent: string;
  /** An empty folder of the scenario's own, removed afterwards. */
  folder: string;
  /** Measured runs of each side. */
  runs: number;
  /** @throws {BenchError} If a chart is missing. */
  charts(): { name: string; path: string }[];
  tool(name: "helm" | "kubectl"): string;
}

export interface Scenario {
  /** What is measured, and beside what. */
  summary: string;
  /** Each finding is printed as soon as it is yielded. */
  run(bench: Bench): AsyncIterable<Finding>;
}

/** A reason why nothing could be measured. It is printed without a stack trace. */
export class BenchError extends Error {}
