import type { ComponentChildren, VNode } from "preact";
import { useState } from "preact/hooks";
import { Button } from "../components/button.tsx";

interface Props<Item> {
  class: string;
  items: readonly Item[];
  /** How many are drawn at first, and at each press. */
  step: number;
  /** An item that must be among those drawn. */
  reach?: number;
  children(item: Item): ComponentChildren;
}

/** A list that stays quick however long it is. */
export function Capped<Item>({ items, step, reach = 0, children, ...props }: Props<Item>): VNode {
  const [asked, setAsked] = useState(step);
  const count = Math.max(asked, reach + 1);
  return (
    <ul {...props}>
      {items.slice(0, count).map((item, index) => (
        <li key={index}>{children(item)}</li>
      ))}
      {items.length > count && (
        <li key="more">
          <Button small variant="quiet" onClick={() => setAsked(count + step)}>
            Show more ({(items.length - count).toLocaleString("en")} left)
          </Button>
        </li>
      )}
    </ul>
  );
}
