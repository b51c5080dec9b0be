/** Go's fmt package, for template values. */
import { spend } from "../budget.ts";
import { bytesOf, sortedKeys, textOf } from "./bytes.ts";
import { checkTextSize } from "./sprig/size.ts";
import { formatFloat } from "./strconv.ts";
import { GoObject, isNilSlice, SizedInt, typeOf, type Value, type ValueMap } from "./value.ts";
import { type Directive, formatHexBytes, formatInteger, formatNumber, formatString, pad } from "./verbs.ts";

export { goQuote } from "./strconv.ts";

const PLAIN: Directive = { verb: "v" };
/** fmt refuses a larger width or precision. */
const WIDEST = 1_000_000;
const FLAGS: Readonly<Record<string, "sharp" | "zero" | "plus" | "minus" | "space">> = {
  "#": "sharp",
  "0": "zero",
  "+": "plus",
  "-": "minus",
  " ": "space",
};

/** `%v` */
export function printValue(value: Value): string {
  switch (typeof value) {
    case "string":
      return value;
    case "boolean":
    case "bigint":
      return String(value);
    case "number":
      return value !== 0 && Number.isInteger(value) && Math.abs(value) < 1e6
        ? String(value)
        : formatFloat(value, "g", -1);
    default:
      return formatArgument(value, PLAIN);
  }
}

/** fmt.Sprint: a space goes between two values when neither is a string. */
export function sprint(values: readonly Value[]): string {
  let text = "";
  for (let at = 0; at < values.length; at++) {
    if (at > 0 && typeof values[at] !== "string" && typeof values[at - 1] !== "string") text += " ";
    text += printValue(values[at]);
  }
  return text;
}

/** fmt.Sprintf. It never fails: a mistake shows in the result, as in `%!d(string=a)`. */
export function sprintf(format: string, args: Value[]): string {
  // Charts mostly join strings with a bare %s or %v, which needs no directive parsed.
  let text = "";
  let from = 0;
  let used = 0;
  for (let at = format.indexOf("%"); at >= 0; at = format.indexOf("%", from)) {
    const verb = format[at + 1];
    const value = args[used++];
    if (typeof value !== "string" || (verb !== "s" && verb !== "v")) return new Formatter(format, args).run();
    text += format.slice(from, at) + value;
    from = at + 2;
  }
  return used === args.length ? text + format.slice(from) : new Formatter(format, args).run();
}

class Formatter {
  #text = "";
  #at = 0;
  #next = 0;
  #reordered = false;
  #badIndex = false;

  constructor(
    private readonly format: string,
    private readonly args: Value[],
  ) {}

  run(): string {
    const { format, args } = this;
    for (let start = format.indexOf("%"); start >= 0; start = format.indexOf("%", this.#at)) {
      this.#text += format.slice(this.#at, start);
      this.#at = start + 1;
      const result = this.#apply(this.#directive());
      this.#text += result;
      checkTextSize(this.#text.length);
    }
    this.#text += format.slice(this.#at);
    if (this.#reordered || this.#next >= args.length) return this.#text;
    const extra = args.slice(this.#next).map((value) => (value == null ? "<nil>" : describe(value, PLAIN)));
    return `${this.#text}%!(EXTRA ${extra.join(", ")})`;
  }

  #apply(directive: Directive): string {
    const { verb, sharp = false, plus = false } = directive;
    if (verb === "") return "%!(NOVERB)";
    if (verb === "%") return "%";
    if (this.#badIndex) return `%!${verb}(BADINDEX)`;
    if (this.#next >= this.args.length) return `%!${verb}(MISSING)`;
    if (verb === "v") Object.assign(directive, { goSyntax: sharp, fieldNames: plus, sharp: false, plus: false });
    return formatArgument(this.args[this.#next++], directive);
  }

  #directive(): Directive {
    const { format } = this;
    const directive: Directive = { verb: "" };
    this.#badIndex = false;
    for (let flag = FLAGS[format.charAt(this.#at)]; flag; flag = FLAGS[format.charAt(++this.#at)]) {
      directive[flag] = true;
    }
    let indexed = this.#index();
    if (this.#take("*")) {
      const width = this.#starArgument();
      if (width === undefined) this.#text += "%!(BADWIDTH)";
      else directive.width = Math.abs(width);
      if (width !== undefined && width < 0) directive.minus = true;
      indexed = false;
    } else {
      directive.width = this.#number();
      if (indexed && directive.width !== undefined) this.#badIndex = true;
    }
    if (this.#at + 1 < format.length && this.#take(".")) {
      if (indexed) this.#badIndex = true;
      indexed = this.#index();
      if (this.#take("*")) {
        const precision = this.#starArgument();
        if (precision === undefined || precision < 0) this.#text += "%!(BADPREC)";
        else directive.precision = precision;
        indexed = false;
      } else directive.precision = this.#number() ?? 0;
    }
    if (!indexed) this.#index();
    const code = format.codePointAt(this.#at);
    directive.verb = code === undefined ? "" : String.fromCodePoint(code);
    this.#at += directive.verb.length;
    return directive;
  }

  #take(character: string): boolean {
    if (this.format[this.#at] !== character) return false;
    this.#at++;
    return true;
  }

  #number(): number | undefined {
    let value: number | undefined;
    for (; /\d/.test(this.format.charAt(this.#at)); this.#at++) {
      if (value !== undefined && value > WIDEST) {
        this.#at = this.format.length;
        return undefined;
      }
      value = (value ?? 0) * 10 + Number(this.format[this.#at]);
    }
    return value;
  }

  #starArgument(): number | undefined {
    if (this.#next >= this.args.length) return undefined;
    const argument = this.args[this.#next++];
    const value = argument instanceof SizedInt ? argument.value : argument;
    return typeof value === "bigint" && Math.abs(Number(value)) <= WIDEST ? Number(value) : undefined;
  }

  /** Reads `[2]`, which chooses the next argument. */
  #index(): boolean {
    if (!this.#take("[")) return false;
    this.#reordered = true;
    const close = this.format.indexOf("]", this.#at);
    const digits = close < 0 ? "" : this.format.slice(this.#at, close);
    if (close >= 0) this.#at = close + 1;
    const wellFormed = /^\d+$/.test(digits);
    if (wellFormed && Number(digits) >= 1 && Number(digits) <= this.args.length) this.#next = Number(digits) - 1;
    else this.#badIndex = true;
    return wellFormed;
  }
}

function formatArgument(value: Value, directive: Directive): string {
  const { verb } = directive;
  if (value === null || value === undefined) {
    return verb === "v" || verb === "T" ? pad("<nil>", directive) : `%!${verb}(<nil>)`;
  }
  if (verb === "T") return formatValue(typeOf(value), { ...directive, verb: "s" });
  return formatValue(value, directive);
}

function formatValue(value: Value, directive: Directive): string {
  if (value === null || value === undefined) return directive.goSyntax ? "interface {}(nil)" : "<nil>";
  return formatIfSuited(value, directive) ?? `%!${directive.verb}(${describe(value, directive)})`;
}

function describe(value: Value, directive: Directive): string {
  return `${typeOf(value)}=${formatValue(value, { ...directive, verb: "v" })}`;
}

function formatIfSuited(value: NonNullable<Value>, directive: Directive): string | undefined {
  const { verb, goSyntax } = directive;
  switch (typeof value) {
    case "string":
      return verb === "x" || verb === "X" ? formatHexBytes(bytesOf(value), directive) : formatString(value, directive);
    case "boolean":
      return verb === "t" || verb === "v" ? pad(String(value), directive) : undefined;
    case "bigint":
      return formatInteger(value, directive);
    case "number":
      return formatNumber(value, directive);
  }
  if (value instanceof SizedInt) {
    const asHex = goSyntax && value.type.startsWith("u");
    return formatInteger(value.value, asHex ? { ...directive, verb: "x", sharp: true } : directive);
  }
  if (value instanceof GoObject) return formatObject(value, directive);
  return Array.isArray(value) ? formatList(value, directive) : formatMap(value, directive);
}

function formatList(list: Value[], directive: Directive): string {
  const type = typeOf(list);
  if (type === "[]uint8" && "sqxX".includes(directive.verb)) {
    const bytes = Uint8Array.from(list, (byte) => Number(byte instanceof SizedInt ? byte.value : byte));
    return formatValue(textOf(bytes), directive);
  }
  const items = formatEach(list, (item) => formatValue(item, directive));
  if (!directive.goSyntax) return `[${items.join(" ")}]`;
  return isNilSlice(list) ? `${type}(nil)` : `${type}{${items.join(", ")}}`;
}

function formatMap(map: ValueMap, directive: Directive): string {
  const entries = formatEach(
    sortedKeys(map),
    (key) => `${formatValue(key, directive)}:${formatValue(map[key], directive)}`,
  );
  return directive.goSyntax ? `${typeOf(map)}{${entries.join(", ")}}` : `map[${entries.join(" ")}]`;
}

/** A value can hold another many times over, so the size is checked as it grows. */
function formatEach<T>(items: readonly T[], format: (item: T) => string): string[] {
  spend(4 + items.length);
  let size = 0;
  return items.map((item) => {
    const text = format(item);
    size += text.length + 1;
    checkTextSize(size);
    return text;
  });
}

function formatObject(object: GoObject, directive: Directive): string | undefined {
  const { verb, goSyntax, fieldNames } = directive;
  const text = !goSyntax && "vsqxX".includes(verb) ? object.text() : undefined;
  const plain = text ?? object.underlying() ?? undefined;
  if (plain !== undefined) return formatIfSuited(plain, directive);
  const fields = Object.entries(object.fields()).map(
    ([name, field]) => (goSyntax || fieldNames ? `${name}:` : "") + formatValue(field, directive),
  );
  const pointer = object.type.startsWith("*") ? "&" : "";
  return goSyntax ? `${object.type.replace("*", "&")}{${fields.join(", ")}}` : `${pointer}{${fields.join(" ")}}`;
}
