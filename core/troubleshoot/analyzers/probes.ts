/** Analyzers of what the http and sysctl collectors found. */
import { valueAt, type YamlMap } from "../../yaml/index.ts";
import { type Analyzer, NotRun, textAt } from "./analyzer.ts";
import { RESOURCES } from "./collected.ts";
import {
  type Comparison,
  compareTexts,
  decide,
  findingOf,
  outcomesOf,
  parseComparison,
  unreadable,
} from "./outcomes.ts";

const STATUS = "statusCode == 200";

/** The status is empty if the request failed. */
function parseHttpWhen(when: string): (status: string) => boolean {
  if (when === "error") return (status) => status === "";
  const comparison = parseComparison(when, STATUS);
  if (comparison.left !== "statusCode" || !/^\d+$/.test(comparison.right)) throw unreadable(when, STATUS);
  return (status) => compareTexts(status || "0", comparison);
}

const responseFile = (fields: YamlMap): string => `${textAt(fields, "collectorName") || "result"}.json`;

export const http: Analyzer = {
  title: () => "HTTP Request",
  needs: (fields) => [responseFile(fields), `**/${responseFile(fields)}`],
  parseWhen: parseHttpWhen,
  run({ fields, collected }) {
    const file = responseFile(fields);
    const nested = collected.matching(`**/${file}`).find((path) => !path.startsWith(`${RESOURCES}/`));
    const data = collected.data(collected.has(file) ? file : (nested ?? file));
    const status = textAt(data, "response", "status");
    if (!status && valueAt(data, "error") === undefined) throw new NotRun(`${file} holds no response`);
    const observed = status ? `The status is ${status}` : `The request failed: ${textAt(data, "error", "message")}`;
    return [decide(fields, observed, (when) => parseHttpWhen(when)(status))];
  },
};

function parseSysctlWhen(when: string): Comparison {
  const comparison = parseComparison(when, "vm.max_map_count < 262144");
  if (!comparison.left) throw unreadable(when, "vm.max_map_count < 262144");
  return comparison;
}

/** Lines of `name = value`, the name dotted or a path under /proc/sys. */
function parametersOf(text: string): Map<string, string> {
  return new Map(
    text.split("\n").flatMap((line): [string, string][] => {
      const at = line.indexOf("=");
      const name = line.slice(0, at).trim().replace("/proc/sys/", "").replaceAll("/", ".");
      return at < 0
        ? []
        : [
            [
              name,
              line
                .slice(at + 1)
                .trim()
                .replace(/\s+/g, " "),
            ],
          ];
    }),
  );
}

export const sysctl: Analyzer = {
  title: () => "Sysctl",
  needs: () => ["sysctl/*"],
  parseWhen: parseSysctlWhen,
  run({ fields, collected }) {
    const nodes = collected
      .matching("sysctl/*")
      .filter((path) => !path.endsWith("errors.json"))
      .map((path) => ({ name: path.slice("sysctl/".length), parameters: parametersOf(collected.text(path)) }))
      .filter(({ parameters }) => parameters.size > 0);
    if (nodes.length === 0) throw new NotRun("no node's kernel parameters were collected");
    for (const outcome of outcomesOf(fields)) {
      if (!outcome.when) return [findingOf(outcome)];
      const comparison = parseSysctlWhen(outcome.when);
      const values = nodes.flatMap(({ name, parameters }) => {
        const value = parameters.get(comparison.left);
        return value === undefined ? [] : [{ name, value }];
      });
      if (values.length === 0) throw new NotRun(`no node reported ${comparison.left}`);
      const names = values.filter(({ value }) => compareTexts(value, comparison)).map(({ name }) => name);
      if (names.length > 0) return [findingOf({ ...outcome, message: `${outcome.message} (on ${names.join(", ")})` })];
    }
    return [];
  },
};
