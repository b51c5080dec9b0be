import type { ComponentChildren, VNode } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { HIDDEN } from "../../../core/redact/mask.ts";
import { formatBytes } from "../../../core/wording.ts";
import type { LinePage } from "./shapes.ts";

interface Props {
  lines: LinePage["lines"];
  redactors: ReadonlyMap<number, string[]>;
  find: string | undefined;
  /** The line to scroll to. */
  target: number | undefined;
  atEnd: boolean;
  lineHref(line: number): string;
}

/** A short search in long lines would otherwise make an element of every character. */
const MOST_MARKS = 50;

export function Lines({ lines, redactors, find, target, atEnd, lineHref }: Props): VNode {
  const ref = useRef<HTMLElement>(null);
  useLayoutEffect(() => {
    const box = ref.current;
    const row = box?.querySelector<HTMLElement>("[aria-current]");
    if (box && row) box.scrollTop = row.offsetTop - box.clientHeight / 3;
    else if (box && atEnd) box.scrollTop = box.scrollHeight;
  }, [lines, target]);
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: what scrolls must take the focus
    <section class="support-lines mono" aria-label="File content" tabIndex={0} ref={ref}>
      {lines.map(({ number, text, cut }) => {
        const names = redactors.get(number);
        // The report has no line for a rewritten document, and none past its limits.
        const isRedacted = names || text.includes(HIDDEN);
        return (
          <div
            key={number}
            class={isRedacted ? "support-line support-line-redacted" : "support-line"}
            aria-current={number === target ? "location" : undefined}
          >
            <a class="support-line-number" href={lineHref(number)} tabIndex={find ? 0 : -1}>
              {number}
            </a>
            <span class="support-line-text">
              {marked(text, HIDDEN, "support-mask", (rest) => (find ? marked(rest, find, "support-found") : rest))}
              {cut && <span class="support-line-note"> … and {formatBytes(cut)} more</span>}
            </span>
            {names && (
              <span class="support-line-note">
                <span class="visually-hidden">Redacted by </span>
                {names.join(", ")}
              </span>
            )}
          </div>
        );
      })}
    </section>
  );
}

function marked(
  text: string,
  word: string,
  look: string,
  between: (rest: string) => ComponentChildren = (rest) => rest,
): ComponentChildren {
  const parts = text.split(word);
  if (parts.length > MOST_MARKS) parts.push(parts.splice(MOST_MARKS).join(word));
  return parts.map((part, index) => [
    index > 0 && (
      <mark key="mark" class={look}>
        {word}
      </mark>
    ),
    between(part),
  ]);
}
