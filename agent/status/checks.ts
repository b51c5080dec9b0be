import { messageOf } from "../../core/errors.ts";
import type { Agent } from "../lifecycle/agent.ts";
import { readNote, writeNote } from "./notes.ts";

/** This node's last look at an app's upstream. */
export interface Check {
  at: string;
  succeededAt?: string;
  /** One line. */
  error?: string;
  /** In a row. */
  failures: number;
}

type Checker = Pick<Agent, "dataDir" | "now">;

export function readCheck(dataDir: string, app: string): Check | undefined {
  return readNote<Check>(dataDir, "checks", app);
}

export function recordSuccess({ dataDir, now }: Checker, app: string): void {
  const at = now().toISOString();
  writeNote(dataDir, "checks", app, { at, succeededAt: at, failures: 0 } satisfies Check);
}

export function recordFailure({ dataDir, now }: Checker, app: string, error: unknown): void {
  const last = readCheck(dataDir, app);
  const [line = ""] = messageOf(error).split("\n");
  const check: Check = { ...last, at: now().toISOString(), error: line, failures: (last?.failures ?? 0) + 1 };
  writeNote(dataDir, "checks", app, check);
}
