/** What Helm's `lookup` and KOTS's `Lookup` share. */
import type { Facts } from "../facts.ts";
import { isMap, type YamlMap, type YamlValue } from "../yaml/index.ts";
import { int64, type Value } from "./value.ts";

/** The object, or the list when `name` is empty; undefined if there is none. */
export function lookup(
  facts: Facts,
  apiVersion: string,
  kind: string,
  namespace: string,
  name: string,
): YamlMap | undefined {
  const answer = facts.ask({ about: "lookup", apiVersion, kind, namespace, name });
  return isMap(answer) ? answer : undefined;
}

/** Kubernetes clients hold whole numbers as int64, so that they compare with literals and print without an exponent. */
export function withIntegers(value: YamlValue): Value {
  if (typeof value === "bigint" || (typeof value === "number" && Number.isInteger(value))) return int64(value);
  if (Array.isArray(value)) return value.map(withIntegers);
  return isMap(value)
    ? Object.fromEntries(Object.entries(value).map(([key, item]) => [key, withIntegers(item)]))
    : value;
}
