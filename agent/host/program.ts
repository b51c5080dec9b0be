import { InputError } from "../../core/errors.ts";

const TIMEOUT_MS = 150_000;

/** Where administration tools live, since `su` and `sudo` may leave these out of PATH. */
const SYSTEM_PATH = "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin:/run/current-system/sw/bin";

/** What one of the system's programs printed, or undefined if it is missing or failed. */
export function askProgram(name: string, ...args: string[]): string | undefined {
  try {
    return runProgram(name, ...args);
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

/** @throws {InputError} With the program's own words, if it fails. */
export function runProgram(name: string, ...args: string[]): string {
  const program = Bun.which(name, { PATH: SYSTEM_PATH });
  if (!program) throw new InputError({ problem: `"${name}" is not installed`, remedy: "Install it and try again" });
  const { success, exitedDueToTimeout, stdout, stderr } = Bun.spawnSync([program, ...args], {
    env: { PATH: SYSTEM_PATH, LC_ALL: "C" },
    timeout: TIMEOUT_MS,
  });
  if (success) return stdout.toString().trim();
  throw new InputError({
    problem: `"${[name, ...args].join(" ")}" ${exitedDueToTimeout ? "did not finish in time" : "failed"}`,
    detail: stderr.toString().trim(),
  });
}
