import type { ComponentChildren, VNode } from "preact";

interface Props {
  /** An `h2`. */
  title?: ComponentChildren;
  actions?: ComponentChildren;
  /** No padding, for a table or a list that reaches the edges. */
  flush?: boolean;
  children: ComponentChildren;
}

export function Card({ title, actions, flush, children }: Props): VNode {
  return (
    <section class="card">
      {(title || actions) && (
        <div class="card-header">
          {title && <h2>{title}</h2>}
          {actions && <div class="row">{actions}</div>}
        </div>
      )}
      {flush ? children : <div class="card-body">{children}</div>}
    </section>
  );
}
