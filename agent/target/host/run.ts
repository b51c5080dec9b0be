import { spawn } from "node:child_process";
import { closeSync, fstatSync, mkdtempSync, openSync, readSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { messageOf } from "../../../core/errors.ts";
import type { Environment } from "../../host/environment.ts";
import type { Owner } from "../../host/owner.ts";

export interface RunOptions {
  cwd: string;
  /** The agent's own. Little of it is passed on, as it can hold the store's credentials. */
  env: Environment;
  home?: string | undefined;
  owner?: Owner | undefined;
  timeoutMs: number;
  signal?: AbortSignal | undefined;
  /** An open file that takes the output, and which this closes. By default, a nameless one. */
  log?: number | undefined;
}

export interface Outcome {
  /** How it failed, to follow the command in a sentence. */
  failure: string | undefined;
  /** The end of what it printed. */
  output: string;
}

const SYSTEM_PATH = "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin";
const PASSED_ON = /^(LANG|LC_\w+|TZ|JAVA_(\d+_)?HOME)$/;
const OUTPUT_KEPT = 2000;

/**
 * Runs a program that may leave a daemon behind. So it gets a session of its own, out of reach of the terminal's
 * signals, and a file for its output: a pipe would break under the daemon when the agent exits.
 */
export async function run([program = "", ...args]: readonly string[], options: RunOptions): Promise<Outcome> {
  const { cwd, env, home, owner, timeoutMs, signal, log = namelessFile() } = options;
  const start = fstatSync(log).size;
  const passed = Object.fromEntries(Object.entries(env).filter(([name]) => PASSED_ON.test(name)));
  const deadline = AbortSignal.timeout(timeoutMs);
  const ending = signal ? AbortSignal.any([signal, deadline]) : deadline;
  let kill = (): void => {};
  try {
    signal?.throwIfAborted();
    const failure = await new Promise<string | undefined>((resolve, reject) => {
      const child = spawn(program, args, {
        cwd,
        env: { ...passed, HOME: home, PATH: [env.PATH, SYSTEM_PATH].filter(Boolean).join(":") },
        stdio: ["ignore", log, log],
        detached: true,
        ...owner,
      });
      kill = () => killGroup(child.pid);
      ending.addEventListener("abort", kill);
      child.on("error", reject).on("exit", (code, killedBy) => {
        if (code === 0) resolve(undefined);
        else if (deadline.aborted) resolve(`did not finish within ${Math.ceil(timeoutMs / 1000)}s`);
        else resolve(killedBy ? `was killed by ${killedBy}` : `ended with status ${code}`);
      });
    }).catch((error) => `could not be run (${messageOf(error)})`);
    signal?.throwIfAborted();
    return { failure, output: tailOf(log, start) };
  } finally {
    ending.removeEventListener("abort", kill);
    closeSync(log);
  }
}

function killGroup(pid: number | undefined): void {
  try {
    if (pid) process.kill(-pid, "SIGKILL");
  } catch {
    // It ended meanwhile.
  }
}

function namelessFile(): number {
  const folder = mkdtempSync(join(tmpdir(), "longshore-"));
  try {
    return openSync(join(folder, "output"), "a+", 0o600);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

function tailOf(descriptor: number, start: number): string {
  const from = Math.max(start, fstatSync(descriptor).size - OUTPUT_KEPT);
  const buffer = Buffer.alloc(OUTPUT_KEPT);
  const text = buffer.toString("utf8", 0, readSync(descriptor, buffer, 0, OUTPUT_KEPT, from));
  // A line that lost its start could hold the end of a secret, which masking would not know.
  return (from > start ? text.replace(/^.*/, "") : text).trim();
}
