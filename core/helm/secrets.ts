/** Finds the text in a chart's values and output that errors must not show. */
import { isMap, mapAt, type YamlMap, type YamlValue } from "../yaml/index.ts";

type Register = (text: string) => void;

const SECRET_NAME =
  /(?:pass(?:word|wd|phrase)?|pwd|token|secret|credentials?|dsn|(?:api|access|account|secret|private|licen[sc]e|encryption|signing|master|auth|client|fernet)[-_.]?key)s?$/i;
/** These hold the name of a Secret or of a key in one. */
const REFERENCE_NAME = /^existing|pullSecrets?$|^topologyKey$/i;
/** Placeholders and the names of keys: hiding them would garble a chart's own messages. */
const COMMON_WORD = /^(?:(?:[a-z]+-)*password|secret|token|key|true|false)$/;
/** A value under any other name that ends in "key" counts only if it looks like key material, not like a label. */
const KEY_MATERIAL = /^(?=.*\d)[\w+/=-]{16,}$/;

/** Registers the values whose names mark them as secret, and those of `{name: DB_PASSWORD, value: …}` entries. */
export function registerSecretValues(value: YamlValue | undefined, register: Register, name = ""): void {
  if (Array.isArray(value)) for (const item of value) registerSecretValues(item, register, name);
  else if (typeof value === "object" && value !== null) {
    for (const key of Object.keys(value)) {
      const label = key === "value" ? (typeof value.name === "string" ? value.name : name) : key;
      registerSecretValues(value[key], register, label);
    }
  } else if (value && value !== true && isSecret(name, String(value))) register(String(value));
}

function isSecret(name: string, text: string): boolean {
  const named = SECRET_NAME.test(name) || (/key$/i.test(name) && KEY_MATERIAL.test(text));
  return named && !REFERENCE_NAME.test(name) && !COMMON_WORD.test(text);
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
