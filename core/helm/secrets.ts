/** Finds the text in a chart's values and output that errors must not show. */
import { isMap, mapAt, stringAt, valueAt, type YamlMap } from "../yaml/index.ts";
import type { Chart } from "./chart.ts";
import { leavesOf, type ValuePath } from "./value-paths.ts";

type Register = (text: string) => void;

/** A default such as this is a placeholder, and hiding it would garble the chart's own messages. */
const PLACEHOLDER = /^(?:(?:[a-z]+-)*password|secret|token|key)$/;

/** These match a key written as lower-case words, such as "admin password". */
const SECRET =
  /(pass(word|wd|phrase)|secret|token|credential|(api|access|private|license|secret|master|signing|encryption) ?key)s?\b|\b(pass|pwd?|salt|cookie|dsn|creds|htpasswd|dockerconfigjson|string data|connection string|license id)\b|\b(?<!(topology|public|label|annotation|selector) )key$/;
/** Keys that say where a secret is or how it is used, and do not hold it. */
const ABOUT_A_SECRET =
  /\bexisting\b|\bpull secrets?$|\b(secret keys|key ref|secret ref)$|(password|token|user|username) key$|\b(names?|namespace|refs?|path|file|enabled?|create|type|length|ttl|policy|annotations|labels|mode)$/;
/** Kubernetes' own lists of `key`, `operator` and `value`. */
const SCHEDULING = /toleration|affinity|match expressions|selector|topology/;
const URL_PASSWORD = /:\/\/[^\s/:@]*:([^\s/]+)@/g;

/** A chart does not mark its secrets, so they are told by their keys, or by being a URL's password or a private key. */
export function secretsIn(values: YamlMap): string[] {
  return leavesOf(values).flatMap(({ path, value }) => {
    if (typeof value === "object" || typeof value === "boolean" || value === "") return [];
    const text = String(value);
    if (isSecretKey(values, path) || text.includes("PRIVATE KEY-----")) return [text];
    return [...text.matchAll(URL_PASSWORD)].map(([, password = ""]) => password);
  });
}

/** The innermost key that says anything decides: `secrets.db` is secret, and `secrets.db.name` is not. */
export function isSecretKey(values: YamlMap, path: ValuePath): boolean {
  const keys = path.filter((step) => typeof step === "string");
  // An entry of an `env` list goes by its name.
  const variable = path.at(-1) === "value" && stringAt(valueAt(values, ...path.slice(0, -1)), "name");
  const words = [...keys, ...(variable ? [variable] : [])].map(wordsOf);
  const [own = "", parent = ""] = words.toReversed();
  if (ABOUT_A_SECRET.test(own) || /\b(secret keys|key ref)$|\bexisting secret/.test(parent)) return false;
  if (own === "key" && words.some((key) => SCHEDULING.test(key))) return false;
  if (SECRET.test(own)) return true;
  return (
    words
      .slice(0, -1)
      .findLast((key) => holdsSecrets(key) || ABOUT_A_SECRET.test(key))
      ?.match(ABOUT_A_SECRET) === null
  );
}

/** Not every key that mentions a secret: the settings of a subchart named "external-secrets" are ordinary. */
function holdsSecrets(words: string): boolean {
  return /^(extra |env )?(secrets?|credentials|creds|passwords?|tokens?|string data|api keys)( env| data| files| vars)*$|\b(password|token|credentials)$/.test(
    words,
  );
}

function wordsOf(key: string): string {
  return key
    .replace(/([a-z\d])([A-Z])/g, "$1 $2")
    .toLowerCase()
    .replace(/[^a-z\d]+/g, " ")
    .trim();
}

/** Registers the secret-looking defaults of a chart and its subcharts. */
export function registerSecretDefaults(chart: Chart, register: Register): void {
  for (const text of secretsIn(chart.values)) if (!PLACEHOLDER.test(text)) register(text);
  for (const subchart of chart.subcharts) registerSecretDefaults(subchart, register);
}

/** Registers the data of a Secret, or of those in a list. */
export function registerSecretData(object: YamlMap, register: Register): void {
  if (Array.isArray(object.items)) {
    const kind = object.kind === "SecretList" ? "Secret" : "";
    for (const item of object.items) if (isMap(item)) registerSecretData({ kind, ...item }, register);
  }
  if (object.kind !== "Secret") return;
  for (const value of Object.values(mapAt(object, "stringData"))) if (typeof value === "string") register(value);
  for (const value of Object.values(mapAt(object, "data"))) {
    if (typeof value !== "string") continue;
    register(value);
    register(Buffer.from(value, "base64").toString());
  }
}

/** The same for a Secret that is not valid YAML, and so can only be read line by line. */
export function registerSecretLines(document: string, register: Register): void {
  if (!/^\s*kind:\s*["']?Secret\b/m.test(document)) return;
  let inData = false;
  for (const line of document.split("\n")) {
    const section = /^(apiVersion|kind|metadata|type|immutable|data|stringData):/.exec(line)?.[1];
    if (section) inData = section === "data" || section === "stringData";
    if (inData) register(line.replace(/^\s*[\w.-]+:(?:\s|$)/, "").trim());
  }
}
