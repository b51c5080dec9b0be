/** Worst first. */
export const STATES = ["unavailable", "missing", "degraded", "updating", "ready"] as const;

export type State = (typeof STATES)[number];

export interface ResourceState {
  /** In lower case, as KOTS reports it. */
  kind: string;
  name: string;
  namespace: string;
  state: State;
  /** Why it is not ready. */
  reason?: string | undefined;
}

/** The worst of the states; ready if there are none. */
export function worstState(states: readonly { state: State }[]): State {
  return STATES.find((candidate) => states.some(({ state }) => state === candidate)) ?? "ready";
}

/** How one object is doing. */
export type Verdict = Pick<ResourceState, "state" | "reason">;

export const READY: Verdict = { state: "ready" };

/** The first of the verdicts with the worst state. */
export function worstVerdict(verdicts: readonly Verdict[]): Verdict {
  const worst = worstState(verdicts);
  return verdicts.find(({ state }) => state === worst) ?? READY;
}
