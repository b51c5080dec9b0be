import { READY, type Verdict, worstVerdict } from "./state.ts";

/** What one status endpoint answered, or why it did not. */
export type SlsAnswer = { status: number; body: string } | { failure: string };

export interface SlsAnswers {
  liveness: SlsAnswer;
  readiness: SlsAnswer;
  health: SlsAnswer;
}

export interface HealthCheck {
  name: string;
  state: string;
}

/** In the order of their HTTP codes, from 518 on. */
const UNHEALTHY: ReadonlyMap<string, Verdict["state"]> = new Map([
  ["DEFERRING", "ready"],
  ["SUSPENDED", "unavailable"],
  ["REPAIRING", "degraded"],
  ["WARNING", "degraded"],
  ["ERROR", "unavailable"],
  ["TERMINAL", "unavailable"],
]);
const FIRST_CODE = 518;
const MAX_NAME_LENGTH = 80;

/** The state of a service, from its liveness, readiness and health endpoints. */
export function judgeSls({ liveness, readiness, health }: SlsAnswers): Verdict {
  if (!passes(liveness)) return { state: "unavailable", reason: `Liveness ${complaint(liveness)}` };
  const verdicts = [judgeHealth(health)];
  if (!passes(readiness)) verdicts.push({ state: "updating", reason: `Readiness ${complaint(readiness)}` });
  return worstVerdict(verdicts);
}

/**
 * The checks in a health answer, which a 5xx answer has too. Without any, the code stands for one.
 * Their messages and parameters are left out, as they can quote secrets.
 */
export function healthChecks(health: SlsAnswer): HealthCheck[] {
  if ("failure" in health) return [];
  const listed = Object.entries(checksIn(health.body)).map(([name, check]) => ({
    name: name.replace(/\p{C}/gu, "").slice(0, MAX_NAME_LENGTH),
    state: typeof check?.state === "string" ? check.state : "",
  }));
  const coded = [...UNHEALTHY.keys()][health.status - FIRST_CODE];
  return coded && !listed.some(({ state }) => state === coded) ? [...listed, { name: "health", state: coded }] : listed;
}

function judgeHealth(health: SlsAnswer): Verdict {
  // A service need not have health checks.
  if ("status" in health && health.status === 404) return READY;
  const checks = healthChecks(health).filter(({ state }) => state !== "HEALTHY");
  if (checks.length === 0 && !passes(health)) return { state: "degraded", reason: `Health ${complaint(health)}` };
  return worstVerdict(checks.map(judgeCheck));
}

function judgeCheck({ name, state }: HealthCheck): Verdict {
  const known = UNHEALTHY.get(state);
  if (known === "ready") return READY;
  return { state: known ?? "degraded", reason: `Health check ${name} is ${known ? state : "in an unknown state"}` };
}

function checksIn(body: string): Record<string, { state?: unknown } | null> {
  try {
    const checks = JSON.parse(body)?.checks;
    return typeof checks === "object" && checks !== null ? checks : {};
  } catch {
    return {};
  }
}

function passes(answer: SlsAnswer): boolean {
  return "status" in answer && answer.status >= 200 && answer.status < 300;
}

function complaint(answer: SlsAnswer): string {
  return "status" in answer ? `answers ${answer.status}` : `does not answer: ${answer.failure}`;
}
