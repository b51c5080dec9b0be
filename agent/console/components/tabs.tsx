import type { ComponentChildren, VNode } from "preact";
import { useId } from "preact/hooks";

interface LinkTab {
  href: string;
  label: ComponentChildren;
  current: boolean;
}

/** Tabs that each have an address. */
export function LinkTabs({ label, tabs }: { label: string; tabs: readonly LinkTab[] }): VNode {
  return (
    <nav class="tabs" aria-label={label}>
      {tabs.map((tab) => (
        <a key={tab.href} class="tab" href={tab.href} aria-current={tab.current ? "page" : undefined}>
          {tab.label}
        </a>
      ))}
    </nav>
  );
}

interface Props<Id> {
  label: string;
  tabs: readonly { id: Id; label: ComponentChildren }[];
  current: Id;
  onChange(id: Id): void;
  /** The current tab's panel. */
  children: ComponentChildren;
}

/** Tabs within a page. The arrow keys, Home and End move between them. */
export function Tabs<Id extends string>({ label, tabs, current, onChange, children }: Props<Id>): VNode {
  const prefix = useId();
  const at = tabs.findIndex(({ id }) => id === current);
  const onKeyDown = (event: KeyboardEvent): void => {
    const index = { ArrowLeft: at - 1, ArrowRight: (at + 1) % tabs.length, Home: 0, End: -1 }[event.key];
    const next = index === undefined ? undefined : tabs.at(index);
    if (!next) return;
    event.preventDefault();
    onChange(next.id);
    document.getElementById(`${prefix}-${next.id}`)?.focus();
  };
  return (
    <div class="stack">
      <div class="tabs" role="tablist" aria-label={label} onKeyDown={onKeyDown}>
        {tabs.map(({ id, label }) => (
          <button
            key={id}
            id={`${prefix}-${id}`}
            type="button"
            class="tab"
            role="tab"
            aria-selected={id === current}
            aria-controls={prefix}
            tabIndex={id === current ? 0 : -1}
            onClick={() => onChange(id)}
          >
            {label}
          </button>
        ))}
      </div>
      <div id={prefix} class="stack" role="tabpanel" aria-labelledby={`${prefix}-${current}`}>
        {children}
      </div>
    </div>
  );
}
