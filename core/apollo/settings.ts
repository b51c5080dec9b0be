import { InputError, type Problem } from "../errors.ts";
import type { Files } from "../files.ts";
import type { ConfigEdit, Format, GivenFile, RenderContext } from "../format.ts";
import { secretsIn } from "../helm/secrets.ts";
import { HIDDEN } from "../redact/mask.ts";
import { decodeText, encodeText } from "../text.ts";
import {
  getKey,
  isMap,
  lineOf,
  mapAt,
  parseYaml,
  setKey,
  stringAt,
  stringifyYaml,
  valueAt,
  type YamlMap,
  type YamlValue,
} from "../yaml/index.ts";
import { overridesProblems } from "./overrides.ts";

/** What the operator has given to a product, a Module or a chart that is managed as an Apollo entity. */
export interface ApolloSettings {
  /** Undefined if none were ever given, which is not the same as a file with no block. */
  overrides?: YamlMap | undefined;
  environment?: YamlMap | undefined;
  environmentId?: string | undefined;
  productId?: string | undefined;
  discovered: YamlMap;
  vars: Record<string, string>;
  secrets: Record<string, string | Record<string, string>>;
}

/** Kept as the operator wrote them, comments included, each as `NAME.yaml`. */
const DOCUMENTS = {
  overrides: overridesProblems,
  environment: () => [],
  discovered: discoveredProblems,
} satisfies Record<string, (map: YamlMap, file: string, text: string) => Problem[]>;

type DocumentName = keyof typeof DOCUMENTS;

/** Holds the settings that come from flags. */
const OTHERS = "apollo.yaml";
const FOLDER = "upstream/userdata";

/** @throws {InputError} If a file was edited into something that no flag would have taken. */
export function readApolloSettings(userdata: Files): ApolloSettings {
  const stored = (name: DocumentName): YamlMap | undefined => {
    const bytes = userdata.get(`${name}.yaml`);
    return bytes && readDocument(name, { path: `${FOLDER}/${name}.yaml`, bytes });
  };
  const others = readOthers(userdata);
  const texts = (map: YamlMap): Record<string, string> =>
    Object.fromEntries(Object.keys(map).map((key) => [key, stringAt(map, key) ?? ""]));
  const secrets = mapAt(others, "secrets");
  return {
    overrides: stored("overrides"),
    environment: stored("environment"),
    environmentId: stringAt(others, "environmentId"),
    productId: stringAt(others, "productId"),
    discovered: stored("discovered") ?? {},
    vars: texts(mapAt(others, "vars")),
    secrets: Object.fromEntries(
      Object.entries(secrets).map(([name, value]) => [name, isMap(value) ? texts(value) : (stringAt(value) ?? "")]),
    ),
  };
}

/**
 * Userdata with the Apollo parts of an edit applied. Of `unset` it takes the keys that `showApolloSettings` gives,
 * such as `environment`, `vars.NAME` and `secrets.NAME`. It leaves `set` to the caller.
 * @throws {InputError}
 */
export function editApolloSettings(userdata: Files, edit: ConfigEdit): Files {
  const next = new Map(userdata);
  const others = readOthers(userdata);
  for (const key of edit.unset ?? []) {
    if (Object.hasOwn(DOCUMENTS, key)) next.delete(`${key}.yaml`);
    else if (!unset(others, key)) {
      throw new InputError({ problem: `"${key}" is not set`, remedy: '"agent config get" shows what is' });
    }
  }
  for (const name of Object.keys(DOCUMENTS) as DocumentName[]) {
    const given = edit[name];
    if (!given) continue;
    const map = readDocument(name, given);
    if (JSON.stringify(map, (_key, value) => (typeof value === "bigint" ? 0 : value)).includes(`"${HIDDEN}"`)) {
      const remedy = 'Export it with "agent config get --show-secrets"';
      throw new InputError({ file: given.path, problem: "The file holds a mask in place of a secret", remedy });
    }
    next.set(`${name}.yaml`, given.bytes);
  }
  if (edit.environmentId !== undefined) others.environmentId = edit.environmentId;
  if (edit.productId !== undefined) others.productId = edit.productId;
  for (const { key, value } of edit.vars ?? []) setKey(branch(others, "vars"), key, value);
  for (const { name, key, value } of edit.secrets ?? []) {
    const text = typeof value === "string" ? value : decodeText(value.bytes, value.path);
    if (key === undefined) setKey(branch(others, "secrets"), name, text);
    else setKey(branch(branch(others, "secrets"), name), key, text);
  }
  if (Object.keys(others).length === 0) next.delete(OTHERS);
  else next.set(OTHERS, encodeText(stringifyYaml(others, { portable: true })));
  return next;
}

/** The keys of the override blocks, if overrides were given. */
export function blocksOf(userdata: Files): string[] | undefined {
  const overrides = userdata.has("overrides.yaml") ? readApolloSettings(userdata).overrides : undefined;
  return overrides && Object.keys(overrides);
}

/** For a format's `settings`. It registers the operator's secrets with the context. */
export function showApolloSettings(
  context: RenderContext,
  { showSecrets }: { showSecrets: boolean },
): ReturnType<Format["settings"]> {
  const settings = readApolloSettings(context.userdata);
  const secrets = new Set(apolloSecrets(settings));
  for (const text of secrets) context.secret(text);
  const hide = (value: YamlValue): YamlValue => {
    if (Array.isArray(value)) return value.map(hide);
    if (isMap(value)) return Object.fromEntries(Object.entries(value).map(([key, inner]) => [key, hide(inner)]));
    return secrets.has(String(value)) ? HIDDEN : value;
  };
  const given = Object.entries(settings).filter(([, value]) => value && Object.keys(value).length > 0);
  const document: YamlMap = Object.fromEntries(given.map(([key, value]) => [key, showSecrets ? value : hide(value)]));
  const leaves = (map: YamlMap, prefix: string): [string, string][] =>
    Object.entries(map).flatMap(([key, value]): [string, string][] =>
      isMap(value) && Object.keys(value).length > 0
        ? leaves(value, `${prefix}${key}.`)
        : [[prefix + key, stringAt(value) ?? stringifyYaml(value).trimEnd()]],
    );
  const lookUp = (key: string): string | undefined => {
    const value = valueAt(document, ...key.split("."));
    return value === undefined ? undefined : (stringAt(value) ?? stringifyYaml(value).trimEnd());
  };
  return { document, values: Object.fromEntries(leaves(document, "")), lookUp };
}

/** The secrets that the operator supplied, and the values elsewhere whose keys make them look like one. */
export function apolloSecrets({
  secrets,
  overrides = {},
  environment = {},
  discovered,
  vars,
}: ApolloSettings): string[] {
  const supplied = Object.values(secrets).flatMap((value) =>
    typeof value === "string" ? value : Object.values(value),
  );
  return [...supplied, ...[overrides, environment, discovered, vars].flatMap((map) => [...secretsIn(map)])];
}

function readOthers(userdata: Files): YamlMap {
  const file = `${FOLDER}/${OTHERS}`;
  return mapAt(parseYaml(decodeText(userdata.get(OTHERS) ?? new Uint8Array(), file), { file, scalarsAsText: true }));
}

function readDocument(name: DocumentName, { path: file, bytes }: GivenFile): YamlMap {
  const text = decodeText(bytes, file);
  const map = parseYaml(text, { file, strict: true }) ?? {};
  if (!isMap(map)) throw new InputError({ file, line: 1, problem: `The file for --${name} must hold a map` });
  const problems = DOCUMENTS[name](map, file, text);
  if (problems.length > 0) throw new InputError(problems);
  return map;
}

function discoveredProblems(roles: YamlMap, file: string, text: string): Problem[] {
  return Object.keys(roles)
    .filter((role) => !Array.isArray(roles[role]))
    .map((role) => ({
      file,
      line: lineOf(text, [role]),
      problem: `Role "${role}" must be a list`,
      remedy: 'Write each URI or object as an item, or "[]" for none',
    }));
}

/** The map under a key, made if there is none. */
function branch(map: YamlMap, key: string): YamlMap {
  const child = mapAt(map, key);
  setKey(map, key, child);
  return child;
}

/** Removes a dotted key, and the maps that this leaves empty. A name may itself hold dots. */
function unset(map: YamlMap, key: string): boolean {
  if (getKey(map, key) !== undefined) return delete map[key];
  const [first = "", ...rest] = key.split(".");
  const child = getKey(map, first);
  if (!isMap(child) || !unset(child, rest.join("."))) return false;
  if (Object.keys(child).length === 0) delete map[first];
  return true;
}
