import { existsSync, fchownSync, openSync } from "node:fs";
import { join } from "node:path";
import { InputError } from "../../../core/errors.ts";
import type { Environment } from "../../host/environment.ts";
import { inFolder } from "../../host/owner.ts";
import { explainFileError } from "../../host/system-error.ts";
import { removeFile } from "../../host/write.ts";
import type { AppFolder, Started } from "./folder.ts";
import { type Outcome, type RunOptions, run } from "./run.ts";

export type Limits = Pick<RunOptions, "timeoutMs" | "signal">;

/** A product's process, and what starts and stops it. */
export interface Service {
  /** @throws {InputError} With what the command printed. */
  control(action: "start" | "stop", limits: Limits): Promise<void>;
  isRunning(signal?: AbortSignal): Promise<boolean>;
  /** Where to look when it fails. */
  logs: string;
}

const QUESTION_TIMEOUT_MS = 10_000;

/** Undefined for a product that runs nothing, or whose folder is gone. */
export function serviceOf(
  folder: AppFolder,
  { sequence, initScript, unit }: Started,
  env: Environment,
): Service | undefined {
  if (unit) return unitService(unit, env);
  if (!initScript || !existsSync(join(folder.version(sequence), initScript))) return undefined;
  const logs = join(folder.root, "var/log");
  const ask = (action: string, options: Limits & Pick<RunOptions, "log">): Promise<Outcome> =>
    runScript(folder, sequence, [initScript, action], { ...options, env });
  return {
    logs,
    async control(action, limits) {
      const outcome = await ask(action, { ...limits, log: newLog(logs, `init-${action}.log`) });
      throwIfFailed(`${initScript} ${action}`, outcome, `See the logs in ${logs}`);
    },
    isRunning: async (signal) => !(await ask("status", { timeoutMs: QUESTION_TIMEOUT_MS, signal })).failure,
  };
}

/** Runs one of a version's own programs, in its folder and as the folder's owner. */
export function runScript(
  folder: AppFolder,
  sequence: number,
  [script = "", ...args]: readonly string[],
  options: Omit<RunOptions, "cwd">,
): Promise<Outcome> {
  const cwd = folder.version(sequence);
  return run([join(cwd, script), ...args], {
    ...options,
    cwd,
    home: join(folder.root, "var/data"),
    owner: folder.owner,
  });
}

function unitService(unit: string, env: Environment): Service {
  const logs = `"journalctl -u ${unit}"`;
  const ask = (verb: string, limits: Limits): Promise<Outcome> =>
    run(["systemctl", "--no-ask-password", verb, "--", unit], { ...limits, cwd: "/", env });
  return {
    logs,
    async control(action, limits) {
      // A unit may be up although this agent never started it.
      const verb = action === "start" ? "restart" : action;
      const remedy = `Check that the unit exists and that this user may manage it, and see ${logs}`;
      throwIfFailed(`systemctl ${verb} ${unit}`, await ask(verb, limits), remedy);
    },
    isRunning: async (signal) => !(await ask("is-active", { timeoutMs: QUESTION_TIMEOUT_MS, signal })).failure,
  };
}

function throwIfFailed(command: string, { failure, output }: Outcome, remedy: string): void {
  if (failure) throw new InputError({ problem: `"${command}" ${failure}`, detail: output || undefined, remedy });
}

function newLog(logs: string, name: string): number {
  try {
    if (existsSync(join(logs, name))) removeFile(join(logs, name));
    return inFolder(logs, true, (folder, owner) => {
      const descriptor = openSync(join(folder, name), "ax+", 0o600);
      if (owner) fchownSync(descriptor, owner.uid, owner.gid);
      return descriptor;
    });
  } catch (error) {
    throw explainFileError(error, join(logs, name));
  }
}
