const JITTER = 0.1;
const FIRST_RETRY_MS = 60_000;
const LONGEST_RETRY_MS = 3_600_000;
const LONGEST_RETRY_INTERVALS = 16;

/**
 * The wait before an app's next turn. After a failure it starts at a minute, so that a network which was late at boot
 * does not cost a whole interval, and doubles. The jitter keeps a fleet out of step.
 */
export function nextWaitMs(intervalMs: number, failures: number, random: number): number {
  const longest = Math.max(intervalMs, Math.min(intervalMs * LONGEST_RETRY_INTERVALS, LONGEST_RETRY_MS));
  const retry = Math.min(intervalMs * 2, FIRST_RETRY_MS) * 2 ** (failures - 1);
  return (failures === 0 ? intervalMs : Math.min(retry, longest)) * (1 + JITTER * (2 * random - 1));
}
