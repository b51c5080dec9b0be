import { oneLine } from "../wording.ts";
import { listAt, stringAt, type YamlMap } from "../yaml/index.ts";

export interface Condition {
  holds: boolean;
  /** Its message, or else its reason. */
  words: string;
}

export function conditionOf(object: YamlMap, type: string): Condition | undefined {
  const found = listAt(object, "status", "conditions").find((entry) => stringAt(entry, "type") === type);
  if (found === undefined) return undefined;
  return {
    holds: stringAt(found, "status") === "True",
    words: brief(stringAt(found, "message") || stringAt(found, "reason") || ""),
  };
}

const LONGEST = 240;

/** The cluster's words, cut to fit a line of a table or a log. */
function brief(text: string): string {
  const line = oneLine(text);
  return line.length > LONGEST ? `${line.slice(0, LONGEST - 3)}...` : line;
}

/** A statement, and its cause if one is known. */
export function because(statement: string, cause: string | undefined): string {
  return cause ? `${statement}: ${cause}` : statement;
}
