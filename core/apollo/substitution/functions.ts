import { isMap, setKey, type YamlMap, type YamlValue } from "../../yaml/value.ts";
import type { Arguments, Signature } from "./arguments.ts";
import { type Budget, VALUE_BYTES } from "./budget.ts";
import { Fault } from "./fault.ts";
import { calculate } from "./operators.ts";
import { identity, type Numeric } from "./values.ts";

export interface Builtin extends Signature {
  /** A function whose result can far outgrow its arguments spends the budget before it builds it. */
  run(args: Arguments, budget: Budget): YamlValue;
}

/** The functions that need nothing but their arguments. */
export const BUILTINS: Record<string, Builtin> = {
  len: { parameters: ["value"], run: length },
  join: { parameters: ["list", "separator"], run: join },
  distinct: { parameters: ["list"], run: distinct },
  flatten: { parameters: ["list"], run: (args) => args.list(0).flat() },
  cross_join: { parameters: ["first", "second"], run: crossJoin },
  min: { parameters: ["list"], run: (args) => extreme(args, (a, b) => a < b) },
  max: { parameters: ["list"], run: (args) => extreme(args, (a, b) => a > b) },
  sum: { parameters: ["list"], run: (args) => args.numbers(0).reduce((a, b) => calculate("+", a, b), 0) },
  contains: {
    parameters: ["list", "value"],
    run: (args) =>
      args
        .list(0)
        .map(identity)
        .includes(identity(args.value(1))),
  },
  merge: { parameters: ["map"], variadic: true, run: merge },
  base64: { parameters: ["value", "nopadding?"], run: base64 },
  decode_base64: { parameters: ["value"], run: (args) => decode(args, "base64") },
  hex: { parameters: ["value"], run: (args) => Buffer.from(args.string(0)).toString("hex") },
  decode_hex: { parameters: ["value"], run: (args) => decode(args, "hex") },
  md5: hash("md5"),
  sha1: hash("sha1"),
  sha256: hash("sha256"),
};

function length(args: Arguments): number {
  const value = args.value(0);
  if (typeof value === "string" || Array.isArray(value)) return [...value].length;
  if (isMap(value)) return Object.keys(value).length;
  throw args.wrong(0, "a list, a map or a string");
}

function join(args: Arguments, budget: Budget): string {
  const [items, separator] = [args.strings(0), args.string(1)];
  budget.spend(items.length * separator.length);
  return items.join(separator);
}

function distinct(args: Arguments): YamlValue[] {
  const seen = new Set<string>();
  return args.list(0).filter((item) => seen.size < seen.add(identity(item)).size);
}

function crossJoin(args: Arguments, budget: Budget): string[] {
  const side = (index: number): string[] =>
    typeof args.value(index) === "string" ? [args.string(index)] : args.strings(index);
  const [first, second] = [side(0), side(1)];
  if (second.length === 0) return first;
  budget.spend(
    second.length * (first.join("").length + first.length * VALUE_BYTES) + first.length * second.join("").length,
  );
  return first.flatMap((head) => second.map((tail) => head + tail));
}

/** Math.min and Math.max refuse a bigint. */
function extreme(args: Arguments, beats: (a: Numeric, b: Numeric) => boolean): Numeric {
  const numbers = args.numbers(0);
  if (numbers.length === 0) throw args.wrong(0, "a list of numbers", "an empty one");
  return numbers.reduce((best, next) => (beats(next, best) ? next : best));
}

function merge(args: Arguments): YamlMap {
  const merged: YamlMap = {};
  for (const [key, value] of args.maps().flatMap((map) => Object.entries(map)))
    if (!Object.hasOwn(merged, key)) setKey(merged, key, value);
  return merged;
}

function base64(args: Arguments): string {
  const encoded = Buffer.from(args.string(0)).toString("base64");
  return args.has(1) && args.boolean(1) ? encoded.replaceAll("=", "") : encoded;
}

function decode(args: Arguments, encoding: "base64" | "hex"): string {
  const text = args.string(0).replace(/[\r\n]/g, "");
  // Buffer skips what it cannot read, so the text is checked first.
  const valid =
    encoding === "hex"
      ? /^[\da-f]*$/i.test(text) && text.length % 2 === 0
      : /^[A-Za-z\d+/]*={0,2}$/.test(text) && (text.endsWith("=") ? text.length % 4 === 0 : text.length % 4 !== 1);
  if (!valid) throw args.wrong(0, encoding, "other text");
  try {
    return new TextDecoder("utf-8", { fatal: true, ignoreBOM: true }).decode(Buffer.from(text, encoding));
  } catch {
    throw new Fault(
      "The decoded bytes are not UTF-8 text, so YAML cannot hold them",
      "Leave the value encoded, and decode it in the service",
    );
  }
}

function hash(algorithm: "md5" | "sha1" | "sha256"): Builtin {
  return { parameters: ["value"], run: (args) => Bun.CryptoHasher.hash(algorithm, args.string(0), "hex") };
}
