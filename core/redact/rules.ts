import { quoteMeta } from "../regex.ts";
import { HIDDEN } from "./mask.ts";
import type { LinePattern } from "./pattern.ts";
import { toByteString } from "./stage.ts";

export interface Edit {
  start: number;
  end: number;
  text: string;
}

/** Finds what to replace in one line of bytes. */
export interface Finder {
  /** Global, and finds something in every line that has an edit. */
  hint: RegExp;
  edits(line: string): Iterable<Edit>;
}

export interface LineRule {
  /** As reported. */
  name: string;
  isDefault: boolean;
  redactor: Finder;
  /** Makes the rule apply only to the line after one that this matches. */
  selector?: Finder | undefined;
}

/** Rules that run in order on the lines that `hint` picks, which saves a pass over the file for each. */
export interface RuleSet {
  hint: RegExp;
  rules: readonly LineRule[];
}

export function literalFinder(value: string): Finder {
  const bytes = toByteString(value);
  return {
    hint: new RegExp(quoteMeta(bytes.slice(0, 32)), "g"),
    *edits(line) {
      for (let start = line.indexOf(bytes); start >= 0; start = line.indexOf(bytes, start + bytes.length)) {
        yield { start, end: start + bytes.length, text: HIDDEN };
      }
    },
  };
}

/**
 * Rebuilds each match from its groups: `mask` gives the mask, `drop` nothing, and any other its text.
 * A group that lies in or around a masked or dropped one does not bring that text back.
 */
export function patternFinder(pattern: LinePattern, hint: RegExp = pattern.hint): Finder {
  const { names } = pattern;
  const hiding = names.flatMap((name, group) => (name === "mask" || name === "drop" ? [group] : []));
  return {
    hint,
    *edits(line) {
      for (const spans of pattern.matches(line)) {
        const spanOf = (group: number): [number, number] => [spans[2 * group] ?? -1, spans[2 * group + 1] ?? -1];
        const hidden = hiding.map(spanOf).sort((a, b) => a[0] - b[0]);
        let text = "";
        for (let group = 1; group < names.length; group++) {
          if (names[group] === "mask") text += HIDDEN;
          else if (names[group] !== "drop") text += sliceAround(line, spanOf(group), hidden);
        }
        const [start, end] = spanOf(0);
        yield { start, end, text };
      }
    },
  };
}

function sliceAround(line: string, [from, to]: [number, number], holes: readonly [number, number][]): string {
  let text = "";
  for (const [start, end] of holes) {
    if (end <= from || start >= to) continue;
    text += line.slice(from, start);
    from = end;
  }
  return text + line.slice(from, to);
}
