import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { InputError } from "../../core/errors.ts";
import type { Environment } from "../host/environment.ts";
import type { Reporter } from "../lifecycle/agent.ts";
import { withDeadline } from "./deadline.ts";
import {
  JOBS,
  type Job,
  type JobArgs,
  type JobMessage,
  type JobName,
  type JobRequest,
  type JobResult,
  LANES,
  type Lane,
} from "./jobs.ts";
import type { NodeSpec } from "./node.ts";

export interface JobContext {
  node: NodeSpec;
  report: Reporter;
  /** Kills the job. */
  signal: AbortSignal;
}

export interface JobRunnerOptions {
  env: Environment;
  /** How many of a lane run at once; the rest wait their turn. Default: the lane's own. */
  limit?: number;
  /** In place of each job's own. */
  timeoutMs?: number;
  /** Default: this program's `job` command. */
  command?: string[];
}

const STDERR_KEPT = 1000;

/** Runs each job in a child process. */
export class JobRunner {
  readonly #options: JobRunnerOptions;
  readonly #lanes = new Map<Lane, { running: number; waiting: (() => void)[] }>();
  readonly #exits = new Set<Promise<unknown>>();

  constructor(options: JobRunnerOptions) {
    this.#options = options;
  }

  get running(): number {
    return [...this.#lanes.values()].reduce((sum, { running }) => sum + running, 0);
  }

  /** @throws {InputError} The job's own, or one that says it crashed, was killed or ran out of time. */
  async run<Name extends JobName>(job: Name, args: JobArgs<Name>, context: JobContext): Promise<JobResult<Name>> {
    const { lane: name = "long", timeoutMs: ownTimeoutMs }: Job = JOBS[job];
    const { limit = LANES[name], timeoutMs = ownTimeoutMs } = this.#options;
    const lane = this.#lanes.get(name) ?? { running: 0, waiting: [] };
    this.#lanes.set(name, lane);
    if (lane.running < limit) lane.running++;
    else await new Promise<void>((start) => lane.waiting.push(start));
    try {
      return (await withDeadline(`the ${job} job`, timeoutMs, context.signal, (signal) =>
        this.#inChild({ job, args, node: context.node }, context.report, signal),
      )) as JobResult<Name>;
    } finally {
      const next = lane.waiting.shift();
      if (next) next();
      else lane.running--;
    }
  }

  /** Resolves when every child that was started has gone. */
  async ended(): Promise<void> {
    await Promise.all(this.#exits);
  }

  async #inChild(request: JobRequest, report: Reporter, signal: AbortSignal): Promise<unknown> {
    const { NOTIFY_SOCKET, WATCHDOG_USEC, WATCHDOG_PID, ...env } = this.#options.env;
    const child = Bun.spawn(this.#options.command ?? ownJobCommand(), {
      ...(this.#options.command ? {} : { argv0: process.execPath }),
      env,
      stdio: ["pipe", "pipe", "pipe"],
      signal,
      // A change is committed in one write, so a job can be cut off at any point.
      killSignal: "SIGKILL",
    });
    const { exited } = child;
    this.#exits.add(exited);
    void exited.then(() => this.#exits.delete(exited));
    // A child that dies before it reads is reported by its exit.
    const sent = Promise.try(() => Promise.all([child.stdin.write(JSON.stringify(request)), child.stdin.end()]));
    const [last, stderr] = await Promise.all([
      relay(child.stdout, report),
      tailOf(child.stderr),
      exited,
      sent.catch(() => {}),
    ]);
    if (last?.type === "result") return last.value;
    if (last?.type === "failure") throw new InputError(last.problems);
    const ending = child.signalCode ? `was killed by ${child.signalCode}` : `ended with status ${child.exitCode}`;
    throw new InputError({
      problem: `The ${request.job} job ${ending}`,
      detail: stderr.trim() || undefined,
      remedy: child.signalCode === "SIGKILL" ? "Check whether the host ran out of memory" : undefined,
    });
  }
}

function ownJobCommand(): string[] {
  // The launcher keeps Bun from obeying files in the working folder.
  if (!Bun.isStandaloneExecutable) return [resolve(import.meta.dir, "../../bin/agent"), "job"];
  // The link leads to this very binary, even after an upgrade has replaced the file.
  return [existsSync("/proc/self/exe") ? "/proc/self/exe" : process.execPath, "job"];
}

/** Passes on progress and warnings as they come, and returns the result or failure. */
async function relay(stdout: ReadableStream<Uint8Array>, report: Reporter): Promise<JobMessage | undefined> {
  const decoder = new TextDecoder();
  let last: JobMessage | undefined;
  let rest = "";
  for await (const chunk of stdout) {
    const lines = (rest + decoder.decode(chunk, { stream: true })).split("\n");
    rest = lines.pop() ?? "";
    for (const message of lines.map(parseMessage)) {
      if (message?.type === "progress") report.progress(message.text);
      else if (message?.type === "warning") report.warn(message.problem);
      else if (message?.type === "result" || message?.type === "failure") last = message;
    }
  }
  return last;
}

/** Undefined for a line that a library printed. */
function parseMessage(line: string): JobMessage | undefined {
  try {
    return JSON.parse(line);
  } catch {
    return undefined;
  }
}

async function tailOf(stream: ReadableStream<Uint8Array>): Promise<string> {
  let tail = "";
  for await (const chunk of stream) tail = (tail + Buffer.from(chunk).toString()).slice(-STDERR_KEPT);
  return tail;
}
