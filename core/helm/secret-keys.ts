import { stringAt, valueAt, type YamlMap } from "../yaml/index.ts";
import { leavesOf, type ValuePath } from "./set.ts";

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
