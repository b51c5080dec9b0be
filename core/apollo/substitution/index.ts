import { InputError, type Problem } from "../../errors.ts";
import { cloneValue, isMap, setKey, type YamlMap, type YamlValue } from "../../yaml/value.ts";
import { Budget } from "./budget.ts";
import { childOf, Evaluator, type Place, placeOf } from "./evaluator.ts";
import { Fault } from "./fault.ts";
import { BUILTINS } from "./functions.ts";
import { namesOf, type Scope, secretFunction } from "./scope.ts";

export type { Scope };

type Path = (string | number)[];

export interface ResolveOptions {
  file: string;
  /** Where the field at a path below `conf` is written. It may name another file, such as the overrides. */
  locate?(
    path: Path,
  ): { file?: string | undefined; line?: number | undefined; column?: number | undefined } | undefined;
}

/** Each needs a search of the file for its line, and more would not be read. */
const MAX_PROBLEMS = 50;
/** Characters of an expression shown on each side of a fault. */
const EXCERPT = 60;

/**
 * A copy of `conf` with every `{{ }}` replaced. Fields may refer to one another in any order.
 * @throws {InputError} With a problem for each field at fault. A field that only reads such a field adds none.
 */
export function resolveConf(conf: YamlMap, scope: Scope, options: ResolveOptions): YamlMap {
  return new Resolver(conf, scope, options).resolve();
}

/** Thrown through the fields that depend on one whose problem is already recorded. */
class Reported extends Error {}

class Resolver {
  private readonly budget = new Budget();
  private readonly evaluator: Evaluator;
  private readonly problems: Problem[] = [];
  /** By the field's name. */
  private readonly results = new Map<string, YamlValue | Reported>();
  /** The fields being evaluated, outermost first. */
  private readonly pending = new Set<string>();

  constructor(
    private readonly conf: YamlMap,
    scope: Scope,
    private readonly options: ResolveOptions,
  ) {
    const functions = { ...BUILTINS, secret: secretFunction(scope) };
    this.evaluator = new Evaluator(namesOf(scope, this.place(conf, [])), functions, this.budget);
  }

  resolve(): YamlMap {
    const resolved = mapTexts(this.conf, [], (text, path) => {
      if (this.budget.exhausted || this.problems.length >= MAX_PROBLEMS) return null;
      try {
        return cloneValue(this.field(text, path));
      } catch (error) {
        if (error instanceof Reported) return null;
        throw error;
      }
    });
    if (this.problems.length > 0) throw new InputError(this.problems);
    return resolved as YamlMap;
  }

  private place(written: YamlValue, path: Path): Place {
    if (hasExpression(written)) return placeOf(this.field(written, path));
    return {
      keys: placeOf(written).keys,
      read: () =>
        mapTexts(
          written,
          path,
          (text, at) => this.field(text, at),
          (step) => this.budget.nested(step),
        ),
      child: (key) => {
        const child = childOf(written, key);
        return child === undefined
          ? undefined
          : this.place(child, [...path, Array.isArray(written) ? Number(key) : key]);
      },
    };
  }

  private field(text: string, path: Path): YamlValue {
    const name = nameOf(path);
    if (this.pending.has(name)) {
      const chain = [...this.pending, name];
      throw new Fault(
        `Fields refer to one another in a cycle: ${chain.slice(chain.indexOf(name)).join(" -> ")}`,
        "Give one of them a value that does not depend on the others",
      );
    }
    let result = this.results.get(name);
    if (result === undefined) {
      this.pending.add(name);
      result = this.attempt(text, path);
      this.pending.delete(name);
      this.results.set(name, result);
    }
    if (result instanceof Reported) throw result;
    return result;
  }

  private attempt(text: string, path: Path): YamlValue | Reported {
    try {
      return this.evaluator.text(text);
    } catch (error) {
      if (error instanceof Reported) return error;
      if (!(error instanceof Fault)) throw error;
      const where = this.options.locate?.(path);
      this.problems.push({
        file: where?.file ?? this.options.file,
        line: where?.line,
        column: where?.column,
        problem: `${nameOf(path)}: ${error.message}`,
        detail: excerpt(text, error.at ?? 0),
        remedy: error.remedy,
      });
      return new Reported();
    }
  }
}

function hasExpression(value: YamlValue): value is `${string}{{${string}` {
  return typeof value === "string" && value.includes("{{");
}

/** Copies a value, with each text that has an expression replaced. `descend` wraps each step down. */
function mapTexts(
  value: YamlValue,
  path: Path,
  replace: (text: string, path: Path) => YamlValue,
  descend: (step: () => YamlValue) => YamlValue = (step) => step(),
): YamlValue {
  if (hasExpression(value)) return replace(value, path);
  const below = (item: YamlValue, key: string | number): YamlValue =>
    descend(() => mapTexts(item, [...path, key], replace, descend));
  if (Array.isArray(value)) return value.map(below);
  if (!isMap(value)) return value;
  const copy: YamlMap = {};
  for (const [key, item] of Object.entries(value)) setKey(copy, key, below(item, key));
  return copy;
}

/** A field as an expression would refer to it. */
function nameOf(path: Path): string {
  const steps = path.map((key) =>
    typeof key === "string" && /^[\w-]+$/.test(key) ? `.${key}` : `[${JSON.stringify(key)}]`,
  );
  return `conf${steps.join("")}`;
}

/** The expression around an offset, with a caret below it. The text outside the braces may hold a password. */
function excerpt(text: string, at: number): string {
  const start = Math.max(text.lastIndexOf("{{", Math.max(at - 2, 0)), at - EXCERPT, 0);
  const close = text.indexOf("}}", at);
  const end = Math.min(close < 0 ? at + 1 : close + 2, at + EXCERPT);
  return `${text.slice(start, end).replace(/\s/g, " ")}\n${" ".repeat(at - start)}^`;
}
