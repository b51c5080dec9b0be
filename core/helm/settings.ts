import { InputError } from "../errors.ts";
import { type Files, spelledIn } from "../files.ts";
import type { ConfigEdit, Format, GivenFile, RenderContext, SettingsDocument } from "../format.ts";
import { counterpartOf } from "../redact/counterpart.ts";
import { HIDDEN, SecretMasker } from "../redact/mask.ts";
import { didYouMean } from "../suggest.ts";
import { decodeText } from "../text.ts";
import { cloneValue, isMap, setKey, stringifyYaml, valueAt, type YamlMap, type YamlValue } from "../yaml/index.ts";
import { loadChart } from "./load.ts";
import { isSecretKey, secretsIn } from "./secrets.ts";
import { applySetting, fileText, parsePath, typedValue } from "./set.ts";
import { storedText, storedValues, withValues } from "./stored-values.ts";
import { assign, formatPath, leavesOf, type ValuePath } from "./value-paths.ts";
import { mergeValues, parseValues } from "./values.ts";

/** Userdata with the edit applied: `unset`, then the files of values, then the `--set` family, then `set`. */
export function editValues(context: RenderContext, edit: ConfigEdit): Files {
  const before = storedValues(context);
  let values = cloneValue(before);
  // Later entries of a list go first, so that each index means what it did before the edit.
  const unset = [...new Set(edit.unset)].sort((a, b) => b.localeCompare(a, "en", { numeric: true }));
  for (const key of unset) {
    const path = parsePath(key);
    if (valueAt(before, ...path) === undefined) refuseUnlessDefault(context, before, path);
    else remove(values, path);
  }
  for (const file of edit.values ?? []) values = mergeValues(values, readExport(file, before));
  for (const setting of edit.helmSet ?? []) values = applySetting(values, setting);
  for (const { key, value } of edit.set ?? []) assign(values, parsePath(key), givenValue(value));
  for (const secret of secretsIn(values)) context.secret(secret);
  return withValues(context.userdata, values);
}

export function valuesDocument(context: RenderContext): SettingsDocument {
  const before = storedValues(context);
  return {
    name: "values",
    title: "Values",
    description: "Your values, laid over the chart's own. Whatever you leave out has its default.",
    text: storedText(context),
    defaults() {
      const file = spelledIn(context.release.files, "values.yaml");
      return decodeText(context.release.files.get(file) ?? new Uint8Array(), file);
    },
    write({ userdata }, file) {
      const values = readExport(file, before);
      // What `--set` made an integer stays one, or a template would print 2000000 as 2e+06.
      for (const { path, value } of leavesOf(values)) {
        if (Number.isSafeInteger(value) && typeof valueAt(before, ...path) === "bigint")
          assign(values, path, BigInt(value as number));
      }
      return withValues(userdata, values, file.bytes);
    },
  };
}

/** Typed as by `--set`, but taken whole: a comma or backslash in a password needs no escape. */
function givenValue(given: string | GivenFile): YamlValue {
  if (typeof given !== "string") return fileText(given);
  const list = /^\{([^{}"]*)\}$/.exec(given)?.[1];
  if (list === undefined) return typedValue(given);
  return list === "" ? [] : list.split(",").map(typedValue);
}

/** Reads a file that may have come from `config get`: giving that back must change nothing. */
function readExport(file: GivenFile, stored: YamlMap): YamlMap {
  const values = parseValues(file.bytes, file.path, { strict: true });
  for (const { path, value } of leavesOf(values)) {
    const old = valueAt(stored, ...path);
    if (typeof old === "bigint" && value === Number(old)) assign(values, path, old);
    if (value !== HIDDEN) continue;
    if (old === undefined || !Bun.deepEquals(counterpartOf(values, stored, path), path)) {
      throw new InputError({
        file: file.path,
        problem: `The value of "${formatPath(path)}" is a mask, not the secret`,
        remedy: 'Export the values with "agent config get --show-secrets"',
      });
    }
    assign(values, path, old);
  }
  return values;
}

/** Takes out a value, and each map that held nothing else. */
function remove(values: YamlMap, path: ValuePath): void {
  const [above, last = ""] = [path.slice(0, -1), path.at(-1)];
  const holder = valueAt(values, ...above);
  if (Array.isArray(holder)) holder.splice(Number(last), 1);
  if (!isMap(holder)) return;
  delete holder[last];
  if (typeof above.at(-1) === "string" && Object.keys(holder).length === 0) remove(values, above);
}

/** Unsetting what already has the chart's default is no mistake; unsetting what nobody knows is. */
function refuseUnlessDefault(context: RenderContext, values: YamlMap, path: ValuePath): void {
  if (valueAt(defaultsOf(context), ...path) !== undefined) return;
  const keys = leavesOf(values).flatMap((leaf) => leaf.path.map((_, end) => formatPath(leaf.path.slice(0, end + 1))));
  throw new InputError({
    problem: `The value "${formatPath(path)}" is not set`,
    remedy: didYouMean(formatPath(path), keys) ?? 'Run "agent config get" to see what is',
  });
}

function defaultsOf({ release }: RenderContext): YamlMap {
  return loadChart(release.files, "").values;
}

/** The operator's values as a values file, and one by one under the keys that `--set` takes. */
export function showValues(
  context: RenderContext,
  { showSecrets }: { showSecrets: boolean },
): ReturnType<Format["settings"]> {
  const own = storedValues(context);
  const shown = (values: YamlMap): YamlMap => (showSecrets ? values : masked(values));
  const document = shown(own);
  const values: Record<string, string> = {};
  for (const { path, value } of leavesOf(document)) setKey(values, formatPath(path), textOf(value));
  const lookUp = (key: string): string | undefined => {
    const value = valueAt(shown(mergeValues(defaultsOf(context), own)), ...parsePath(key));
    return value === undefined ? undefined : textOf(value);
  };
  return { document, values, lookUp };
}

/** Values are masked whole, so that a half-masked one never comes back as the real one. */
function masked(values: YamlMap): YamlMap {
  const masker = new SecretMasker();
  for (const secret of secretsIn(values)) masker.add(secret);
  const copy = cloneValue(values);
  for (const { path, value } of leavesOf(values)) {
    if (typeof value === "object" || typeof value === "boolean" || value === "") continue;
    if (isSecretKey(values, path) || masker.mask(String(value)) !== String(value)) assign(copy, path, HIDDEN);
  }
  return copy;
}

function textOf(value: YamlValue): string {
  return typeof value === "string" ? value : stringifyYaml(value, { portable: true }).replace(/^(.*)\n$/, "$1");
}
