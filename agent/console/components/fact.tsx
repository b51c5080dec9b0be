import type { ComponentChildren, VNode } from "preact";

/** A row of a `dl.facts`. */
export function Fact({ name, children }: { name: string; children: ComponentChildren }): VNode {
  return (
    <>
      <dt>{name}</dt>
      <dd>{children}</dd>
    </>
  );
}
