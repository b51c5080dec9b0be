import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { type Bench, BenchError } from "./scenario.ts";

export interface Step {
  command: string[];
  /** The file that takes its output, which is otherwise discarded. */
  stdout?: string;
}

/** One side of a comparison: given a new, empty folder, it prepares (untimed) and returns the processes to time. */
export type Side = (folder: string) => Step[];

export interface Cost {
  seconds: number;
  /** Of all threads. Unlike `seconds`, it hardly grows when the machine is busy. */
  cpuSeconds: number;
  /** Peak resident memory; of several processes, the largest. */
  bytes: number;
}

export interface Finding {
  subject: string;
  figures: string;
  target?: { text: string; met: boolean } | undefined;
}

const TIMEOUT_MS = 600_000;

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return ((sorted[(sorted.length - 1) >> 1] ?? NaN) + (sorted[sorted.length >> 1] ?? NaN)) / 2;
}

/**
 * Runs whole processes in turn, with `folder` as their home, so that none sees the user's settings or cluster.
 * @throws {BenchError} If one fails, since a failure is usually fast.
 */
export async function measure(steps: readonly Step[], folder: string): Promise<Cost> {
  const cost = { seconds: 0, cpuSeconds: 0, bytes: 0 };
  const log = join(folder, "stderr.log");
  for (const { command, stdout } of steps) {
    rmSync(log, { force: true });
    const start = performance.now();
    const child = Bun.spawn(command, {
      cwd: folder,
      env: { PATH: process.env.PATH, HOME: folder },
      stdio: ["ignore", stdout ? Bun.file(stdout) : "ignore", Bun.file(log)],
      timeout: TIMEOUT_MS,
      killSignal: "SIGKILL",
    });
    const status = await child.exited;
    cost.seconds += (performance.now() - start) / 1000;
    if (status !== 0) {
      const ending = child.signalCode ?? `status ${status}`;
      throw new BenchError(`${command.join(" ")} ended with ${ending}\n${readFileSync(log, "utf8").trimEnd()}`);
    }
    const usage = child.resourceUsage();
    cost.cpuSeconds += Number(usage?.cpuTime.total) / 1e6;
    cost.bytes = Math.max(cost.bytes, usage?.maxRSS ?? NaN);
  }
  return cost;
}

async function measureSide(bench: Bench, side: Side): Promise<Cost> {
  const folder = mkdtempSync(join(bench.folder, "run-"));
  try {
    return await measure(side(folder), folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

interface Comparison {
  subject: string;
  ours: Side;
  theirs: Side;
  /** The targets: the highest ratios that meet them. */
  maxTime: number;
  maxMemory?: number;
}

/**
 * Runs the two sides in pairs, after one pair that warms the page cache. A ratio is the median of the pairs'
 * ratios, so that load which comes and goes falls on both sides alike.
 */
export async function compare(
  bench: Bench,
  { subject, ours, theirs, maxTime, maxMemory }: Comparison,
): Promise<Finding> {
  const pairs: { ours: Cost; theirs: Cost }[] = [];
  for (let run = 0; run <= bench.runs; run++) {
    if (process.stderr.isTTY) process.stderr.write(`  ${subject}: ${run}/${bench.runs}\r`);
    const first = await measureSide(bench, run % 2 ? ours : theirs);
    const second = await measureSide(bench, run % 2 ? theirs : ours);
    if (run > 0) pairs.push(run % 2 ? { ours: first, theirs: second } : { ours: second, theirs: first });
  }
  if (process.stderr.isTTY) process.stderr.write("\x1b[K");

  const ratio = (key: keyof Cost): number => median(pairs.map((pair) => pair.ours[key] / pair.theirs[key]));
  const figure = (key: keyof Cost, unit: string, size: number): string => {
    const sides = (["ours", "theirs"] as const).map((side) => median(pairs.map((pair) => pair[side][key])) / size);
    return `${ratio(key).toFixed(2)}x (${sides.map(Math.round).join(" / ")} ${unit})`;
  };
  return {
    subject,
    figures: `time ${figure("seconds", "ms", 1e-3).padEnd(24)} processor ${ratio("cpuSeconds").toFixed(2)}x  memory ${figure("bytes", "MB", 1e6).padEnd(21)}`,
    target: {
      text: `time at most ${maxTime}x${maxMemory ? `, memory ${maxMemory}x` : ""}`,
      met: ratio("seconds") <= maxTime && ratio("bytes") <= (maxMemory ?? Infinity),
    },
  };
}
