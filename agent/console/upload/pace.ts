import { formatBytes, formatCount } from "../../../core/wording.ts";

/** The first moments only fill buffers, and say nothing of the network. */
const SETTLED_MS = 2000;

/** Such as "1.2 GB of 4.0 GB · 40 MB/s · about 1 minute left". */
export function describePace(sent: number, size: number, elapsedMs: number): string {
  const amount = `${formatBytes(sent)} of ${formatBytes(size)}`;
  if (elapsedMs < SETTLED_MS || sent === 0) return amount;
  const perSecond = (sent * 1000) / elapsedMs;
  return `${amount} · ${formatBytes(perSecond)}/s · ${roughly((size - sent) / perSecond)} left`;
}

function roughly(seconds: number): string {
  if (seconds < 60) return "under a minute";
  const minutes = Math.round(seconds / 60);
  return `about ${minutes < 120 ? formatCount(minutes, "minute") : formatCount(Math.round(minutes / 60), "hour")}`;
}
