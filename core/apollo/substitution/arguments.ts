import { isMap, type YamlMap, type YamlValue } from "../../yaml/value.ts";
import { Fault } from "./fault.ts";
import { isNumeric, kindOf, type Numeric } from "./values.ts";

export interface Given {
  name: string | undefined;
  value: YamlValue;
  at: number;
}

export interface Signature {
  /** Names in order. One that ends in "?" may be left out. */
  parameters: readonly string[];
  /** Takes any number of further arguments without names. */
  variadic?: boolean;
}

/** The arguments of one call, matched to its parameters by position or name and read by type. */
export class Arguments {
  private readonly names: string[];
  private readonly given: (Given | undefined)[] = [];

  constructor(
    private readonly callee: string,
    { parameters, variadic }: Signature,
    given: readonly Given[],
  ) {
    this.names = parameters.map((name) => name.replace("?", ""));
    const usage = `Call it as ${callee}(${parameters.join(", ")}${variadic ? ", ..." : ""})`;
    let next = 0;
    for (const argument of given) {
      const index = argument.name === undefined ? next++ : this.names.indexOf(argument.name);
      if (index < 0) throw new Fault(`${callee} has no argument named "${argument.name}"`, usage, argument.at);
      if (index >= parameters.length && !variadic)
        throw new Fault(`${callee} is given too many arguments`, usage, argument.at);
      if (this.given[index]) throw new Fault(`${callee} is given "${this.names[index]}" twice`, usage, argument.at);
      this.given[index] = argument;
    }
    const missing = parameters.find((name, index) => !name.endsWith("?") && !this.given[index]);
    if (missing) throw new Fault(`${callee} needs the argument "${missing}"`, usage);
  }

  has(index: number): boolean {
    return this.given[index] !== undefined;
  }

  value(index: number): YamlValue {
    return this.given[index]?.value ?? null;
  }

  string(index: number): string {
    const value = this.value(index);
    if (typeof value === "string") return value;
    throw this.wrong(
      index,
      "a string",
      kindOf(value),
      typeof value === "object" ? undefined : "If this is text, put it in quotes",
    );
  }

  boolean(index: number): boolean {
    const value = this.value(index);
    if (typeof value === "boolean") return value;
    throw this.wrong(index, "true or false");
  }

  list(index: number): YamlValue[] {
    const value = this.value(index);
    if (Array.isArray(value)) return value;
    throw this.wrong(index, "a list");
  }

  numbers(index: number): Numeric[] {
    return this.list(index).map((item) => {
      if (isNumeric(item)) return item;
      throw this.wrong(index, "a list of numbers", `one that holds ${kindOf(item)}`);
    });
  }

  /** A list's items as text. Numbers and booleans count, since YAML makes them of unquoted words. */
  strings(index: number): string[] {
    return this.list(index).map((item) => {
      if (typeof item !== "object") return String(item);
      throw this.wrong(index, "a list of strings", `one that holds ${kindOf(item)}`);
    });
  }

  /** Every argument, each a map. */
  maps(): YamlMap[] {
    return this.given.map((_, index) => {
      const value = this.value(index);
      if (isMap(value)) return value;
      throw this.wrong(index, "a map");
    });
  }

  wrong(index: number, wanted: string, found: string = kindOf(this.value(index)), remedy?: string): Fault {
    return new Fault(
      `Argument ${index + 1} of ${this.callee} must be ${wanted}, not ${found}`,
      remedy,
      this.given[index]?.at,
    );
  }
}
