import { InputError, type Problem } from "../errors.ts";
import type { Files } from "../files.ts";
import type { ConfigEdit, GivenFile, SettingsDocument } from "../format.ts";
import { HIDDEN } from "../redact/mask.ts";
import { didYouMean } from "../suggest.ts";
import { parseBool } from "../template/strconv.ts";
import { decodeText, encodeText } from "../text.ts";
import { isMap, lineOf, parseYaml, stringifyYaml, type YamlValue } from "../yaml/index.ts";

/** What the operator says of the site, by keys such as `console.tls.hostname`. A switch is "1" or "0". */
export type SwarmSettings = ReadonlyMap<string, string | string[]>;

type Kind = "text" | "secret" | "list" | "switch";

const SETTINGS_FILE = "swarm-settings.yaml";

export const SETTING_KINDS: ReadonlyMap<string, Kind> = new Map([
  ["console.tls.key.name", "text"],
  ["console.tls.key.data", "secret"],
  ["console.tls.cert.name", "text"],
  ["console.tls.cert.data", "text"],
  ["console.tls.authority.cert", "text"],
  ["console.tls.hostname", "text"],
  ["console.tls.source", "text"],
  ["console.http.proxy", "text"],
  ["console.http.proxy.enabled", "switch"],
  ["console.airgap.install", "switch"],
  ["ldap.Hostname", "text"],
  ["ldap.Port", "text"],
  ["ldap.SearchUsername", "text"],
  ["ldap.SearchPassword", "secret"],
  ["ldap.BaseDN", "text"],
  ["ldap.UserSearchDNFirst", "text"],
  ["ldap.UserSearchDNAll", "text"],
  ["ldap.RestrictedGroupCNFirst", "list"],
  ["ldap.RestrictedGroupCNAll", "list"],
  ["ldap.FieldUsername", "text"],
  ["ldap.LoginUsername", "text"],
  ["ldap.AdvancedSearchBool", "switch"],
  ["ldap.UserQuery", "text"],
  ["ldap.RestrictedGroupQuery", "text"],
  ["addresses.ingress", "text"],
  ["addresses.nodes", "list"],
  ["addresses.premkit", "text"],
  ["addresses.premkitNetwork", "text"],
  ["addresses.statsd", "text"],
  ["addresses.statsdNetwork", "text"],
]);

/** @throws {InputError} If the stored file was edited into one that is not valid. */
export function readSettings(userdata: Files): SwarmSettings {
  const bytes = userdata.get(SETTINGS_FILE);
  return bytes ? parseSettings({ path: SETTINGS_FILE, bytes }) : new Map();
}

/** A setting as one text: a list's members are joined by commas. */
export function textOf(settings: SwarmSettings, key: string): string {
  return String(settings.get(key) ?? "");
}

export function secretsOf(settings: SwarmSettings): string[] {
  const proxyPassword = /^(?:\w+:\/\/)?[^:/@]*:(.+)@/.exec(textOf(settings, "console.http.proxy"))?.[1];
  const keys = [...SETTING_KINDS].filter(([, kind]) => kind === "secret");
  return [...keys.map(([key]) => textOf(settings, key)), proxyPassword ?? ""].filter(Boolean);
}

/**
 * Userdata with the edit applied: the file replaces all settings, then come `unset` and `set`.
 * @throws {InputError} With every key and value that is refused.
 */
export function editSettings(userdata: Files, { swarmSettings, set = [], unset = [] }: ConfigEdit): Files {
  if (!swarmSettings && set.length + unset.length === 0) return userdata;
  const settings = new Map(swarmSettings ? parseSettings(swarmSettings) : readSettings(userdata));
  for (const key of unset) settings.delete(key);
  const problems = set.flatMap(
    ({ key, value }) =>
      put(settings, key, typeof value === "string" ? value : decodeText(value.bytes, value.path)) ?? [],
  );
  if (settings.has("console.tls.key.data") !== settings.has("console.tls.cert.data")) {
    problems.push({
      file: swarmSettings?.path,
      problem: "A certificate and its key must be given together",
      remedy: "Give both console.tls.cert.data and console.tls.key.data, or neither",
    });
  }
  if (problems.length > 0) throw new InputError(problems);
  const edited = new Map(userdata);
  if (settings.size === 0) edited.delete(SETTINGS_FILE);
  else edited.set(SETTINGS_FILE, encodeText(stringifyYaml(Object.fromEntries(settings), { portable: true })));
  return edited;
}

export function settingsDocument(userdata: Files): SettingsDocument {
  const settings = readSettings(userdata);
  const secrets = secretsOf(settings);
  return {
    name: "swarmSettings",
    title: "Site",
    description: 'The console, LDAP and address settings that templates read, such as "console.tls.hostname: HOST".',
    text: settings.size > 0 ? stringifyYaml(Object.fromEntries(settings), { portable: true }) : "",
    isSecret: ([key]) => secrets.some((secret) => textOf(settings, String(key)).includes(secret)),
    write: (context, swarmSettings) => editSettings(context.userdata, { swarmSettings }),
  };
}

/** Keys may be nested, dotted, or some of each. */
function parseSettings({ path: file, bytes }: GivenFile): SwarmSettings {
  const text = decodeText(bytes, file);
  const document = parseYaml(text, { file, scalarsAsText: true, strict: true }) ?? {};
  if (!isMap(document)) {
    const remedy = 'Put them under "console:", "ldap:" and "addresses:"';
    throw new InputError({ file, problem: "Swarm settings must be a map", remedy });
  }
  const settings = new Map<string, string | string[]>();
  const problems: Problem[] = [];
  const visit = (value: YamlValue, path: string[]): void => {
    if (isMap(value)) for (const [key, inner] of Object.entries(value)) visit(inner, [...path, key]);
    else if (value !== null) {
      const fault = put(settings, path.join("."), value);
      if (fault) problems.push({ file, line: lineOf(text, path), ...fault });
    }
  };
  visit(document, []);
  if (problems.length > 0) throw new InputError(problems);
  return settings;
}

function put(settings: Map<string, string | string[]>, key: string, value: YamlValue): Problem | undefined {
  const kind = SETTING_KINDS.get(key);
  if (!kind) return { problem: `There is no Swarm setting "${key}"`, remedy: suggestion(key, "") };
  if (value === HIDDEN) return { problem: `The value given for "${key}" is a mask`, remedy: "Give the secret itself" };
  if (value === "") settings.delete(key);
  else if (kind === "list") {
    const members = Array.isArray(value) ? value : String(value).split(/\s*,\s*/);
    if (!members.every((member) => typeof member === "string")) return { problem: `"${key}" must be a list of texts` };
    settings.set(key, members);
  } else if (typeof value !== "string") return { problem: `"${key}" takes one value, not a list` };
  else if (kind === "switch") {
    const on = parseBool(value.trim());
    if (on === undefined) return { problem: `"${key}" is a switch`, remedy: "Give true or false, or 1 or 0" };
    settings.set(key, on ? "1" : "0");
  } else settings.set(key, value);
  return undefined;
}

/** Advice for an unknown name among the settings whose keys start with `prefix`. */
export function suggestion(name: string, prefix: string): string {
  const known = [...SETTING_KINDS.keys()]
    .filter((key) => key.startsWith(prefix))
    .map((key) => key.slice(prefix.length));
  return didYouMean(name, known) ?? `The names are: ${known.join(", ")}`;
}
