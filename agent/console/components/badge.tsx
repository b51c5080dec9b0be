import type { ComponentChildren, VNode } from "preact";

export type Tone = "neutral" | "info" | "good" | "warn" | "bad";

export function Badge({ tone = "neutral", children }: { tone?: Tone; children: ComponentChildren }): VNode {
  return <span class={`badge tone-${tone}`}>{children}</span>;
}

const TONES = new Map<string, Tone>([
  ["ready", "good"],
  ["deployed", "good"],
  ["pass", "good"],
  ["updating", "info"],
  ["deploying", "info"],
  ["pending", "info"],
  ["degraded", "warn"],
  ["needs-config", "warn"],
  ["held", "warn"],
  ["warn", "warn"],
  ["incomplete", "warn"],
  ["interrupted", "warn"],
  ["stale", "warn"],
  ["unavailable", "bad"],
  ["missing", "bad"],
  ["failed", "bad"],
  ["fail", "bad"],
]);

export function toneOf(status: string): Tone {
  return TONES.get(status) ?? "neutral";
}

/** An app's state, a version's status or a check's result, in the same colour on every page. */
export function StatusBadge({ status }: { status: string }): VNode {
  return (
    <span class={`badge badge-status tone-${toneOf(status)}`}>
      {status.charAt(0).toUpperCase() + status.slice(1).replaceAll("-", " ")}
    </span>
  );
}
