import type { Site } from "../../format.ts";
import { bytesOf, textOf } from "../../template/bytes.ts";
import { formatTime } from "../../template/time-layout.ts";
import { type FunctionTable, fn, typed, variadic } from "../../template/value.ts";
import { stringifyYaml } from "../../yaml/index.ts";
import { decodeBase64 } from "./base64.ts";
import { NUMBER_FUNCTIONS } from "./numbers.ts";
import { RANDOM_FUNCTIONS } from "./random.ts";

/** The KOTS version that templates and `minKotsVersion` are answered with. */
export const KOTS_VERSION = "1.130.0";

const RFC_3339 = "2006-01-02T15:04:05Z07:00";
const YAML_ESCAPE_INDENT = " ".repeat(20);

const TEXT_FUNCTIONS: FunctionTable = {
  ToLower: fn(["string"], (text) => mapCharacters(text, (character) => character.toLowerCase())),
  ToUpper: fn(["string"], (text) => mapCharacters(text, (character) => character.toUpperCase())),
  TrimSpace: fn(["string"], (text) => trim(text)),
  Trim: variadic(["string"], "string", (text, ...cutsets) => trim(text, cutsets[0])),
  Split: fn(["string", "string"], (text, separator) =>
    typed("[]string", separator ? text.split(separator) : [...text]),
  ),
  UrlEncode: fn(["string"], (text) => Array.from(bytesOf(text), escapeQueryByte).join("")),
  Base64Encode: fn(["string"], (text) => Buffer.from(bytesOf(text)).toString("base64")),
  Base64Decode: fn(["string"], decodedText),
  YamlEscape: fn(
    ["string"],
    (text) => YAML_ESCAPE_INDENT + stringifyYaml(text).replaceAll("\n", `\n${YAML_ESCAPE_INDENT}`),
  ),
};

/** The static context, but for what the cluster answers and the certificates. */
export function staticFunctions(site: Site): FunctionTable {
  return {
    ...TEXT_FUNCTIONS,
    ...NUMBER_FUNCTIONS,
    ...RANDOM_FUNCTIONS,
    Now: fn([], function () {
      return formatTime(this.now(), RFC_3339);
    }),
    NowFmt: fn(["string"], function (layout) {
      return formatTime(this.now(), layout || RFC_3339);
    }),
    Namespace: fn([], () => site.namespace),
    KotsVersion: fn([], () => KOTS_VERSION),
    HTTPProxy: fn([], () => site.httpProxy ?? ""),
    HTTPSProxy: fn([], () => site.httpsProxy ?? ""),
    NoProxy: fn([], () => site.noProxy ?? ""),
    // It names a ConfigMap that the KOTS admin console owns, and there is no such console here.
    PrivateCACert: fn([], () => ""),
  };
}

/** The text that base64 stands for; empty if it is not base64. */
export function decodedText(base64: string): string {
  return textOf(decodeBase64(base64) ?? new Uint8Array());
}

/** Go changes case one character for one, so "ß" stays as it is. */
function mapCharacters(text: string, change: (character: string) => string): string {
  return Array.from(text, (character) =>
    change(character).length === character.length ? change(character) : character,
  ).join("");
}

export function trim(text: string, cutset?: string): string {
  const cut = new Set(cutset);
  const stays = (character: string): boolean =>
    cutset === undefined ? !/\p{White_Space}/u.test(character) : !cut.has(character);
  const characters = [...text];
  return characters.slice(Math.max(0, characters.findIndex(stays)), characters.findLastIndex(stays) + 1).join("");
}

function escapeQueryByte(byte: number): string {
  const character = String.fromCharCode(byte);
  if (/[\w.~-]/.test(character)) return character;
  return character === " " ? "+" : `%${byte.toString(16).toUpperCase().padStart(2, "0")}`;
}
