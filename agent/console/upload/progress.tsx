import type { VNode } from "preact";
import { useProgress } from "../live/use-progress.ts";
import { describePace } from "./pace.ts";
import type { Transfer } from "./uploads.ts";

export function Progress({
  app,
  size,
  transfer: { sent, elapsedMs },
}: {
  app: string;
  size: number;
  transfer: Transfer;
}): VNode {
  const isSent = sent >= size;
  const step = useProgress(app, "manual pull", isSent);
  return (
    <div class="upload-progress">
      <p role="status">{isSent ? `${step ?? "Checking the bundle"}…` : "Sending the file…"}</p>
      <p class="muted">{isSent ? "This goes on if you close the tab" : describePace(sent, size, elapsedMs)}</p>
      {isSent ? (
        <progress key="working" aria-label="Progress" />
      ) : (
        <progress key="sending" aria-label="Progress" max={size} value={sent} />
      )}
    </div>
  );
}
