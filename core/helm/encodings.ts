/** Helm's YAML, JSON and TOML functions. Those that read give their error as data, and never fail. */
import { InputError, messageOf } from "../errors.ts";
import { fromJson } from "../template/sprig/json.ts";
import { checkDepth, checkTextSize } from "../template/sprig/size.ts";
import {
  type FunctionTable,
  fn,
  GoObject,
  isNilSlice,
  isValueMap,
  nilSlice,
  SizedInt,
  type Value,
  type ValueMap,
} from "../template/value.ts";
import { parseYaml, setKey, stringifyYaml, type YamlMap, type YamlValue } from "../yaml/index.ts";
import { withFloats } from "./numbers.ts";
import { fromToml, toToml } from "./toml.ts";

const YAML_PREFIX = "error unmarshaling JSON: while decoding JSON: ";

/** Without the final newline. */
export function toYaml(value: Value, pretty = false): string {
  return stringifyYaml(dataOf(value, pretty), { pretty }).replace(/\n$/, "");
}

/** Only the pretty form does not pass through JSON, which has no NaN and writes a nil slice as null. */
function dataOf(whole: Value, pretty: boolean): YamlValue {
  // A value can hold one text many times over, so the size of what will be written is summed on the way.
  let size = 0;
  const convert = (value: Value, depth: number): YamlValue => {
    size += 2 * depth + (typeof value === "string" ? value.length : 2);
    checkTextSize(size);
    if (typeof value === "number" && !pretty && !Number.isFinite(value)) throw new UnsupportedValue(value);
    if (typeof value !== "object" || value === null) return value ?? null;
    if (value instanceof SizedInt) return value.value;
    checkDepth(depth);
    if (value instanceof GoObject) return convert(value.json(), depth + 1);
    if (Array.isArray(value))
      return isNilSlice(value) && !pretty ? null : value.map((item) => convert(item, depth + 1));
    const map: YamlMap = {};
    for (const key of Object.keys(value)) {
      size += key.length;
      setKey(map, key, convert(value[key], depth + 1));
    }
    return map;
  };
  return convert(whole, 0);
}

class UnsupportedValue extends Error {
  constructor(value: number) {
    super(`json: unsupported value: ${value}`);
  }
}

function toYamlOrNothing(value: Value): string {
  try {
    return toYaml(value);
  } catch (error) {
    if (error instanceof UnsupportedValue) return "";
    throw error;
  }
}

function fromYaml(text: string): Value {
  try {
    return withFloats(parseYaml(text));
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const [first] = error.problems;
    throw new Error(`error converting YAML to JSON: yaml: line ${first?.line}: ${first?.problem}`);
  }
}

function mismatch(value: Value, wanted: string): string {
  const found = Array.isArray(value) ? "array" : typeof value === "boolean" ? "bool" : typeof value;
  return `json: cannot unmarshal ${found} into Go value of type ${wanted}`;
}

function readMap(read: (text: string) => Value, text: string, prefix = ""): ValueMap {
  try {
    const value = read(text) ?? {};
    return isValueMap(value) ? value : { Error: prefix + mismatch(value, "map[string]interface {}") };
  } catch (error) {
    return { Error: messageOf(error) };
  }
}

function readList(read: (text: string) => Value, text: string, prefix = ""): Value[] {
  try {
    const value = read(text) ?? (read === fromJson ? nilSlice() : []);
    return Array.isArray(value) ? value : [prefix + mismatch(value, "[]interface {}")];
  } catch (error) {
    return [messageOf(error)];
  }
}

export const ENCODING_FUNCTIONS: FunctionTable = {
  toYaml: fn(["any"], toYamlOrNothing),
  mustToYaml: fn(["any"], (value) => toYaml(value)),
  toYamlPretty: fn(["any"], (value) => toYaml(value, true)),
  fromYaml: fn(["string"], (text) => readMap(fromYaml, text, YAML_PREFIX)),
  fromYamlArray: fn(["string"], (text) => readList(fromYaml, text, YAML_PREFIX)),
  fromJson: fn(["string"], (text) => readMap(fromJson, text)),
  fromJsonArray: fn(["string"], (text) => readList(fromJson, text)),
  toToml: fn(["any"], (value) => toToml(dataOf(value, true))),
  fromToml: fn(["string"], (text) => readMap(fromToml, text)),
};
