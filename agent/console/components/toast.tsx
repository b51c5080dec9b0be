import type { VNode } from "preact";
import { useLayoutEffect, useState } from "preact/hooks";
import type { Tone } from "./badge.tsx";
import { Button } from "./button.tsx";

interface Toast {
  id: number;
  text: string;
  tone: Tone;
}

const SHOWN_MS = 6000;
const MOST_SHOWN = 4;
let count = 0;
let update: (change: (toasts: Toast[]) => Toast[]) => void = () => {};

function dismiss(id: number): void {
  update((toasts) => toasts.filter((toast) => toast.id !== id));
}

/** Says how an action ended. A warning or a failure stays until it is dismissed. */
export function toast(text: string, tone: Tone = "good"): void {
  const id = ++count;
  update((toasts) => [...toasts, { id, text, tone }].slice(-MOST_SHOWN));
  if (tone !== "bad" && tone !== "warn") setTimeout(dismiss, SHOWN_MS, id);
}

export function Toasts(): VNode {
  const [toasts, setToasts] = useState<Toast[]>([]);
  useLayoutEffect(() => {
    update = setToasts;
  }, []);
  return (
    <section class="toasts" aria-label="Notifications" aria-live="polite">
      {toasts.map(({ id, text, tone }) => (
        <div key={id} class={`toast tone-${tone}`}>
          <p class="prewrap">{text}</p>
          <Button variant="quiet" small aria-label="Dismiss" onClick={() => dismiss(id)}>
            ×
          </Button>
        </div>
      ))}
    </section>
  );
}
