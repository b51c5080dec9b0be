import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { formatRelative, formatTime } from "../format.ts";

const TICK_MS = 30_000;

/** Such as "5 minutes ago", kept fresh, with the full time as its title. */
export function Time({ at, absolute }: { at: string; absolute?: boolean }): VNode {
  const [, tick] = useState(0);
  useEffect(() => {
    if (absolute) return;
    const timer = setInterval(() => tick(Date.now()), TICK_MS);
    return () => clearInterval(timer);
  }, [absolute]);
  const [full, relative] = [formatTime(at), formatRelative(at, Date.now())];
  return (
    <time dateTime={at} title={absolute ? relative : full}>
      {absolute ? full : relative}
    </time>
  );
}
