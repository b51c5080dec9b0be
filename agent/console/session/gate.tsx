import type { ComponentChildren } from "preact";

export function SessionGate({ children }: { children: ComponentChildren }): ComponentChildren {
  return children;
}
