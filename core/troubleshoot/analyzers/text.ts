import { messageOf } from "../../errors.ts";
import { compileGlob } from "../../glob.ts";
import { compileRegex } from "../../regex.ts";
import type { YamlMap } from "../../yaml/index.ts";
import { type Analyzer, type Finding, NotRun, requiredText, textAt, textsAt } from "./analyzer.ts";
import {
  compareTexts,
  decide,
  filledIn,
  findingOf,
  LEVELS,
  outcomesFor,
  parseComparison,
  parseTruth,
  unmatched,
} from "./outcomes.ts";

const EXAMPLE = "Loss > 5";

/** A file as a spec names it: `fileName` inside the folder `collectorName`. */
export function pathOf(fields: YamlMap, file = textAt(fields, "fileName")): string {
  const parts = `${textAt(fields, "collectorName")}/${file}`.split("/");
  return parts.filter((part) => part !== "" && part !== ".").join("/");
}

export function validatePatterns(fields: YamlMap): void {
  for (const key of ["regex", "regexGroups"]) {
    try {
      compileRegex(textAt(fields, key).trim());
    } catch (error) {
      throw new SyntaxError(`"${key}" does not compile: ${messageOf(error)}`);
    }
  }
}

/** Judges text by `regex` or `regexGroups`, giving a finding for each that is set. */
export function judgeText(fields: YamlMap, text: string, what: string): Finding[] {
  const [regex, groups] = [textAt(fields, "regex").trim(), textAt(fields, "regexGroups").trim()];
  return [
    ...(regex ? [byMatch(fields, compileRegex(regex).test(text), what)] : []),
    ...(groups ? [byGroups(fields, groups, text, what)] : []),
  ];
}

/** Every outcome is tried: the worst gives the level, and the last the message. */
function byMatch(fields: YamlMap, matched: boolean, what: string): Finding {
  const observed = `${what} ${matched ? "matches" : "does not match"} the pattern`;
  const outcomes = outcomesFor(fields, matched);
  const level = LEVELS.find((candidate) => outcomes.some((outcome) => outcome.level === candidate));
  const last = outcomes.at(-1);
  return level && last ? findingOf({ ...last, level, message: last.message || observed }) : unmatched(observed);
}

function byGroups(fields: YamlMap, pattern: string, text: string, what: string): Finding {
  const regex = compileRegex(pattern);
  const match = regex.match(text);
  const names = [...pattern.matchAll(/\(\?P?<(\w+)>/g)].map(([, name = ""]) => name);
  const groups = new Map(match ? names.map((name) => [name, regex.group(match, name) ?? ""]) : []);
  const finding = decide(fields, `${what} ${match ? "matches" : "does not match"} the pattern`, (when) => {
    const comparison = parseComparison(when, EXAMPLE);
    const value = groups.get(comparison.left);
    return value !== undefined && compareTexts(value, comparison);
  });
  return filledIn(finding, Object.fromEntries(groups));
}

export function parseTextWhen(when: string): unknown {
  return /[=<>]/.test(when) ? parseComparison(when, EXAMPLE) : parseTruth(when);
}

export const textAnalyze: Analyzer = {
  title: (fields) => textAt(fields, "collectorName") || textAt(fields, "fileName") || "Text",
  needs: (fields) => [pathOf(fields)],
  validate(fields) {
    if (!textAt(fields, "regexGroups").trim()) requiredText(fields, "regex");
    validatePatterns(fields);
    compileGlob(pathOf(fields));
  },
  parseWhen: parseTextWhen,
  run({ fields, collected }) {
    const excluded = textsAt(fields, "excludeFiles")
      .flatMap((file) => [pathOf(fields, file), file])
      .map(compileGlob);
    const paths = collected.matching(pathOf(fields)).filter((path) => !excluded.some((glob) => glob.test(path)));
    if (paths.length === 0) {
      if (parseTruth(textAt(fields, "ignoreIfNoFiles") || "false")) return [];
      return [{ isWarn: true, isNotRun: true, message: `no collected file matches ${pathOf(fields)}` }];
    }
    return paths.flatMap((path) => {
      try {
        return judgeText(fields, collected.text(path), path);
      } catch (error) {
        if (error instanceof NotRun) return [{ isNotRun: true, message: error.message }];
        throw error;
      }
    });
  },
};
