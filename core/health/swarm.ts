import { READY, type Verdict } from "./state.ts";

/** What a swarm says of one service. */
export interface SwarmService {
  /** As Docker lists them: `2/3`, `2/3 (max 1 per node)` or, for a job, `0/1 (3/4 completed)`. */
  replicas: string;
  /** The state of its last update, such as `updating` or `rollback_completed`. */
  update?: string | undefined;
  /** Its restart policy lets a task end for good. */
  runsOnce?: boolean | undefined;
  /** How many of its newest tasks ended well. */
  completed?: number | undefined;
  /** Why a task failed, or has no node. */
  trouble?: string | undefined;
}

/** Updates after which the replicas, however many, are not all of the deployed version. */
const STALLED: ReadonlyMap<string, string> = new Map([
  ["paused", "Swarm paused its update"],
  ["rollback_started", "Swarm is undoing its update"],
  ["rollback_paused", "Swarm paused while undoing its update"],
  ["rollback_completed", "Swarm undid its update"],
]);

export function judgeSwarmService(service: SwarmService | undefined): Verdict {
  if (!service) return { state: "missing", reason: "The swarm has no such service" };
  const { replicas, update = "", runsOnce, completed = 0, trouble } = service;
  const because = (...reasons: (string | undefined)[]): string => [...reasons, trouble].filter(Boolean).join("; ");
  const counts = /^(\d+)\/(\d+)(?:.*\((\d+)\/(\d+) completed\))?/.exec(replicas);
  if (!counts) return { state: "missing", reason: `Docker gives its replicas as "${replicas}"` };
  const [running, desired] = [Number(counts[1]), Number(counts[2])];
  if (counts[3] !== undefined) {
    if (Number(counts[3]) >= Number(counts[4])) return READY;
    const state = trouble && running === 0 ? "unavailable" : "updating";
    return { state, reason: because(`${counts[3]} of ${counts[4]} runs completed`) };
  }
  const sound = running + (runsOnce ? completed : 0);
  const count = `${running} of ${desired} replicas running`;
  const stalled = STALLED.get(update);
  if (sound === 0 && desired > 0) return { state: "unavailable", reason: because(count, stalled) };
  if (sound < desired || stalled) return { state: "degraded", reason: because(count, stalled) };
  if (update === "updating") return { state: "updating", reason: "Its update is under way" };
  return running > desired ? { state: "updating", reason: count } : READY;
}
