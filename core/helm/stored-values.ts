import type { Files } from "../files.ts";
import type { RenderContext } from "../format.ts";
import { encodeText } from "../text.ts";
import { listAt, stringifyYaml, type YamlMap, type YamlValue } from "../yaml/index.ts";
import { secretsIn } from "./secrets.ts";
import { assign, formatPath, leavesOf } from "./set.ts";
import { parseValues } from "./values.ts";

/** What the operator set, and none of the chart's defaults. */
const VALUES_FILE = "values.yaml";
/** The keys that `--set` made integers. YAML cannot say so, and a template prints the float 1000000 as 1e+06. */
const INTEGERS_FILE = "integers.yaml";

/** The operator's values, with those that look secret registered. */
export function storedValues(context: RenderContext): YamlMap {
  const read = (name: string): YamlMap => {
    const bytes = context.userdata.get(name);
    return bytes ? parseValues(bytes, `userdata/${name}`) : {};
  };
  const values = read(VALUES_FILE);
  const integers = new Set(listAt(read(INTEGERS_FILE), "keys"));
  for (const { path, value } of leavesOf(values)) {
    if (Number.isInteger(value) && integers.has(formatPath(path))) assign(values, path, BigInt(value as number));
  }
  for (const secret of secretsIn(values)) context.secret(secret);
  return values;
}

/** Userdata that holds these values. */
export function withValues(userdata: Files, values: YamlMap): Files {
  const files = new Map(userdata);
  const write = (name: string, content: YamlMap | undefined): void => {
    if (content) files.set(name, encodeText(stringifyYaml(content, { portable: true })));
    else files.delete(name);
  };
  const keys = leavesOf(values).flatMap(({ path, value }) => (isSmallInteger(value) ? [formatPath(path)] : []));
  write(VALUES_FILE, values);
  write(INTEGERS_FILE, keys.length > 0 ? { keys: keys.sort() } : undefined);
  return files;
}

/** YAML reads a larger one as a bigint anyway. */
function isSmallInteger(value: YamlValue): boolean {
  return typeof value === "bigint" && Number.isSafeInteger(Number(value));
}
