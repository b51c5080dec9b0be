import type { RefObject, VNode } from "preact";
import { useLayoutEffect, useMemo } from "preact/hooks";
import { breakLine, colourLines, type Piece, shiftLines, type TextChange } from "./yaml-editor-text.ts";

/** A keystroke draws only its own block again. A chart's values can run to thousands of lines. */
const BLOCK_LINES = 64;

interface Props {
  label: string;
  text: string;
  /** Without it, the text can only be read. */
  onInput?(text: string): void;
  placeholder?: string;
  /** Counted from 1. */
  faultyLines?: readonly number[];
  invalid?: boolean;
  describedBy?: string;
  area?: RefObject<HTMLTextAreaElement | null>;
}

/**
 * A real text area, with transparent letters, over a numbered and coloured copy that wraps as it does.
 * So undo, find and screen readers work as anywhere else, and Tab moves on.
 */
export function YamlArea({
  label,
  text,
  onInput,
  placeholder,
  faultyLines = [],
  invalid,
  describedBy,
  area,
}: Props): VNode {
  const blocks = useMemo(() => blocksOf(text, faultyLines), [text, faultyLines.join()]);
  useLayoutEffect(() => {
    if (area?.current?.matches(":focus")) revealCaret(area.current);
  }, [text]);
  return (
    <div class="yaml-frame">
      <div class="yaml-sheet mono">
        <div aria-hidden="true">{blocks}</div>
        <textarea
          ref={area}
          aria-label={label}
          aria-describedby={describedBy}
          aria-invalid={invalid || undefined}
          value={text}
          placeholder={placeholder}
          readOnly={!onInput}
          spellcheck={false}
          autocapitalize="off"
          autocomplete="off"
          onInput={(event) => onInput?.(event.currentTarget.value)}
          onKeyDown={onInput && ((event) => indentAtKey(event, event.currentTarget))}
        />
      </div>
    </div>
  );
}

function blocksOf(text: string, faultyLines: readonly number[]): VNode[] {
  const lines = colourLines(text).map((pieces, at) => ({
    number: at + 1,
    pieces,
    faulty: faultyLines.includes(at + 1),
  }));
  return Array.from({ length: Math.ceil(lines.length / BLOCK_LINES) }, (_, at) => (
    <Block key={at} lines={lines.slice(at * BLOCK_LINES, (at + 1) * BLOCK_LINES)} />
  ));
}

function Block({ lines }: { lines: { number: number; pieces: Piece[]; faulty: boolean }[] }): VNode {
  return useMemo(
    () => (
      <div class="yaml-block">
        {lines.map(({ number, pieces, faulty }) => (
          <div key={number} class={faulty ? "yaml-line yaml-faulty" : "yaml-line"} data-line={number}>
            {pieces.map(({ text, kind }) => (kind ? <span class={`yaml-${kind}`}>{text}</span> : text))}
          </div>
        ))}
      </div>
    ),
    [JSON.stringify(lines)],
  );
}

/** The frame scrolls, not the text area, so the browser does not always do this itself. */
export function revealCaret(area: HTMLTextAreaElement): void {
  const line = area.value.slice(0, area.selectionEnd).split("\n").length;
  area.parentElement?.querySelector(`[data-line="${line}"]`)?.scrollIntoView({ block: "nearest" });
}

function indentAtKey(event: KeyboardEvent, area: HTMLTextAreaElement): void {
  const { value, selectionStart, selectionEnd } = area;
  const command = event.ctrlKey || event.metaKey;
  let change: TextChange;
  // Some keyboards type a bracket with AltGr, which Windows reports as Ctrl and Alt.
  if (event.isComposing || event.altKey) return;
  if (event.key === "Enter" && !command) change = breakLine(value, selectionStart, selectionEnd);
  else if (command && (event.key === "]" || event.key === "["))
    change = shiftLines(value, selectionStart, selectionEnd, event.key === "]" ? "in" : "out");
  else return;
  event.preventDefault();
  area.setSelectionRange(change.start, change.end);
  // Only this way does the change join the browser's undo history.
  if (!document.execCommand("insertText", false, change.text)) {
    area.setRangeText(change.text);
    area.dispatchEvent(new Event("input", { bubbles: true }));
  }
  area.setSelectionRange(...change.selection);
}
