import { InputError } from "../errors.ts";
import type { Files } from "../files.ts";
import type { RenderContext } from "../format.ts";
import { decodeText, encodeText } from "../text.ts";
import { listAt, parseYamlDocuments, restate, stringifyYaml, type YamlMap, type YamlValue } from "../yaml/index.ts";
import { secretsIn } from "./secrets.ts";
import { assign, formatPath, leavesOf } from "./value-paths.ts";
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

/** The operator's values as one document, as it was written. Empty if there is nothing in it. */
export function storedText(context: RenderContext): string {
  const file = `userdata/${VALUES_FILE}`;
  const text = decodeText(context.userdata.get(VALUES_FILE) ?? new Uint8Array(), file);
  const single = parseYamlDocuments(text, { file }).length > 1 ? textOf(storedValues(context)) : text;
  return single.trim() === "{}" ? "" : single;
}

/**
 * Userdata that holds these values.
 * @param written Gives its comments and order to what is stored. Default: the file that is there.
 */
export function withValues(userdata: Files, values: YamlMap, written = userdata.get(VALUES_FILE)): Files {
  const files = new Map(userdata);
  const write = (name: string, content: YamlMap | undefined): void => {
    if (content) files.set(name, encodeText(textOf(content)));
    else files.delete(name);
  };
  const keys = leavesOf(values).flatMap(({ path, value }) => (isSmallInteger(value) ? [formatPath(path)] : []));
  const kept = written?.length ? inLayoutOf(written, values) : undefined;
  if (kept) files.set(VALUES_FILE, kept);
  else write(VALUES_FILE, values);
  write(INTEGERS_FILE, keys.length > 0 ? { keys: keys.sort() } : undefined);
  return files;
}

/** Undefined if the file has no layout of its own, or cannot be made to say exactly `values`. */
function inLayoutOf(written: Uint8Array, values: YamlMap): Uint8Array | undefined {
  const file = `userdata/${VALUES_FILE}`;
  const [text, before, wanted] = [decodeText(written, file), parseValues(written, file), textOf(values)];
  const plain = textOf(before);
  if (plain === wanted) return written;
  if (plain === text) return undefined;
  const after = parseValues(encodeText(wanted), file);
  for (const expand of [false, true]) {
    const restated = encodeText(restate(text, { before, after, expand }) ?? "");
    try {
      if (restated.length > 0 && textOf(parseValues(restated, file)) === wanted) return restated;
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
    }
  }
  return undefined;
}

function textOf(values: YamlMap): string {
  return stringifyYaml(values, { portable: true });
}

/** YAML reads a larger one as a bigint anyway. */
function isSmallInteger(value: YamlValue): boolean {
  return typeof value === "bigint" && Number.isSafeInteger(Number(value));
}
