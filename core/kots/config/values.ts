import { InputError, type Problem } from "../../errors.ts";
import { type Files, sha256 } from "../../files.ts";
import { nearest } from "../../suggest.ts";
import { decodeText, encodeText } from "../../text.ts";
import {
  isMap,
  lineOf,
  type ParseOptions,
  parseYamlDocuments,
  setKey,
  stringAt,
  stringifyYaml,
  valueAt,
  type YamlMap,
} from "../../yaml/index.ts";
import type { ConfigSpec } from "./spec.ts";

/** Where the ConfigValues are kept in userdata. */
const CONFIG_FILE = "config.yaml";

/** One entry of a ConfigValues document. */
export interface StoredValue {
  /** Base64 for a file. */
  value: string;
  filename?: string | undefined;
  repeatableItem?: string | undefined;
  /** Saved so that a password stays masked after a release drops its item. */
  secret?: boolean | undefined;
  /** The value came from a random `value:`, not from the operator. */
  generated?: boolean | undefined;
  /** When a generated value is made again, because a certificate behind it nears its end. */
  renewAt?: string | undefined;
}

export type StoredValues = ReadonlyMap<string, StoredValue>;

const FIELDS = [
  "value",
  "valuePlaintext",
  "default",
  "filename",
  "repeatableItem",
  "data",
  "dataPlaintext",
  "secret",
  "generatedDigest",
  "renewAt",
];

export function storedValues(userdata: Files, spec: ConfigSpec): Map<string, StoredValue> {
  const bytes = userdata.get(CONFIG_FILE);
  return bytes ? readConfigValues(bytes, CONFIG_FILE, spec) : new Map();
}

/**
 * The entries that give a value or name an instance. One that holds only a `default` says nothing.
 * @throws {InputError} If the file holds no ConfigValues, or with every malformed entry.
 */
export function readConfigValues(
  bytes: Uint8Array,
  file: string,
  spec: ConfigSpec,
  options: Pick<ParseOptions, "strict"> = {},
): Map<string, StoredValue> {
  const text = decodeText(bytes, file);
  const documents = parseYamlDocuments(text, { ...options, file, scalarsAsText: true, refuseTrailing: true });
  const kinds = documents.map((document) => stringAt(document, "kind"));
  const index = kinds.indexOf("ConfigValues");
  if (index !== kinds.lastIndexOf("ConfigValues")) {
    throw new InputError({ file, problem: "The file holds more than one ConfigValues", remedy: "Merge them into one" });
  }
  const entries = valueAt(documents[index], "spec", "values") ?? {};
  const misplaced =
    valueAt(documents[index], "values") ??
    Object.keys(valueAt(documents[index], "spec") ?? {}).find((key) => key !== "values");
  if (index < 0 || !isMap(entries) || misplaced !== undefined) {
    throw new InputError({
      file,
      problem:
        index < 0 ? "The file holds no ConfigValues" : "ConfigValues must hold its entries in a map at spec.values",
      remedy:
        "Write it as:\n  apiVersion: kots.io/v1beta1\n  kind: ConfigValues\n  spec:\n    values:\n      NAME:\n        value: TEXT",
    });
  }
  const typed = valueAt(parseYamlDocuments(text, { file })[index], "spec", "values");
  const values = new Map<string, StoredValue>();
  const problems: Problem[] = [];
  for (const [name, entry] of Object.entries(entries)) {
    if (entry === null) continue;
    const fault = isMap(entry)
      ? faultIn(name, entry)
      : { problem: `Entry "${name}" must be a map`, remedy: 'Put its text under "value:"' };
    if (fault)
      problems.push({ file, line: index === 0 ? lineOf(text, ["spec", "values", name]) : undefined, ...fault });
    const plaintext = stringAt(entry, "valuePlaintext");
    const repeatableItem = stringAt(entry, "repeatableItem") || undefined;
    const written = plaintext || (stringAt(entry, "value") ?? plaintext);
    if (written === undefined && !repeatableItem) continue;
    const unquoted = valueAt(typed, name, "value");
    const isSwitch = typeof unquoted === "boolean" && spec.items.get(repeatableItem ?? name)?.type === "bool";
    const value = isSwitch ? String(Number(unquoted)) : (written ?? "");
    const digest = stringAt(entry, "generatedDigest");
    values.set(name, {
      value,
      filename: stringAt(entry, "filename") || undefined,
      repeatableItem,
      secret: Boolean(plaintext) || stringAt(entry, "secret") === "true",
      generated: digest !== undefined && digest === digestOf(value),
      renewAt: stringAt(entry, "renewAt") || undefined,
    });
  }
  if (problems.length > 0) throw new InputError(problems);
  return values;
}

/** Userdata with these values. If they are what it holds already, the operator's own bytes stay. */
export function withValues(userdata: Files, appName: string, before: StoredValues, after: StoredValues): Files {
  const text = writeConfigValues(appName, after);
  return text === writeConfigValues(appName, before) ? userdata : new Map(userdata).set(CONFIG_FILE, encodeText(text));
}

export function configValuesDocument(appName: string, values: YamlMap): YamlMap {
  return { apiVersion: "kots.io/v1beta1", kind: "ConfigValues", metadata: { name: appName }, spec: { values } };
}

/** Whether the Config has a use for this entry. */
export function isKnown(spec: ConfigSpec, name: string, { repeatableItem }: StoredValue): boolean {
  if (repeatableItem) return spec.items.get(repeatableItem)?.repeatable === true;
  return spec.items.has(name) || [...spec.items.values()].some((item) => item.instances.has(name));
}

export function unknownKeyWarning(spec: ConfigSpec, name: string, { repeatableItem }: StoredValue): Problem {
  const meant = nearest(repeatableItem ?? name, spec.items.keys());
  return {
    problem: `This release has no config item "${repeatableItem ?? name}"; ${repeatableItem ? `its instance "${name}"` : "its value"} is kept`,
    remedy: meant && meant !== repeatableItem ? `Did you mean "${meant}"?` : undefined,
  };
}

function writeConfigValues(appName: string, values: StoredValues): string {
  const entries: YamlMap = {};
  for (const [name, { value, filename, repeatableItem, secret, generated, renewAt }] of values) {
    setKey(entries, name, {
      value,
      ...(filename && { filename }),
      ...(repeatableItem && { repeatableItem }),
      ...(secret && { secret }),
      // A digest and not a flag, so that editing the value by hand makes it the operator's.
      ...(generated && { generatedDigest: digestOf(value) }),
      ...(generated && renewAt && { renewAt }),
    });
  }
  return stringifyYaml(configValuesDocument(appName, entries), { portable: true });
}

function digestOf(value: string): string {
  return sha256(value).slice(0, 16);
}

function faultIn(name: string, entry: YamlMap): Problem | undefined {
  for (const [key, value] of Object.entries(entry)) {
    if (!FIELDS.includes(key)) {
      return {
        problem: `Entry "${name}" has an unknown field "${key}"`,
        remedy: `Did you mean "${nearest(key, FIELDS) ?? "value"}"?`,
      };
    }
    if (typeof value === "object" && value !== null) {
      return {
        problem: `"${key}" of entry "${name}" must be text`,
        remedy: 'Put it in quotes, or in a block after "|"',
      };
    }
    if (key === "renewAt" && value && Number.isNaN(Date.parse(String(value)))) {
      return { problem: `"renewAt" of entry "${name}" is not a time`, remedy: "Write it as 2030-01-31T00:00:00Z" };
    }
  }
  return undefined;
}
