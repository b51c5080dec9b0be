/** The Go types that numbers have inside a chart. */
import type { Problem } from "../errors.ts";
import { int64, SizedInt, type Value, type ValueMap } from "../template/value.ts";
import { setKey, type YamlMap, type YamlValue } from "../yaml/index.ts";

type Convert = (integer: bigint, path: readonly string[]) => Value;

/** Makes every number a float64, as Helm's YAML reader does. Changes `value` in place. */
export function withFloats(value: YamlValue): Value {
  return convertIntegers(value, [], Number);
}

/**
 * Makes `.Values` of coalesced values, in place. YAML gives a bigint only beyond 2^53, where Helm rounds it to a float;
 * a smaller one came from `--set`, which Helm reads as int64.
 */
export function templateValues(values: YamlMap, warn: (problem: Problem) => void): ValueMap {
  return convertIntegers(values, [], (integer, path) => {
    const float = Number(integer);
    if (Number.isSafeInteger(float)) return int64(integer);
    if (BigInt(float) !== integer || String(float) !== String(integer)) {
      warn({
        problem: `The value "${path.join(".")}" loses digits, because a chart reads every number as a 64-bit float`,
        remedy: "Put it in quotes to keep every digit",
      });
    }
    return float;
  }) as ValueMap;
}

function convertIntegers(value: Value, path: string[], convert: Convert): Value {
  if (typeof value === "bigint") return convert(value, path);
  if (typeof value !== "object" || value === null || value instanceof SizedInt) return value;
  const container = value as ValueMap;
  for (const key of Object.keys(container)) {
    const item = container[key];
    if (typeof item !== "object" && typeof item !== "bigint") continue;
    path.push(key);
    const converted = convertIntegers(item, path, convert);
    if (converted !== item) setKey(container, key, converted);
    path.pop();
  }
  return value;
}
