import { InputError } from "../errors.ts";
import type { GivenFile, HelmSetting } from "../format.ts";
import { decodeKeepingLineEnds } from "../text.ts";
import { cloneValue, type YamlMap, type YamlValue } from "../yaml/index.ts";
import type { ValuePath } from "./value-paths.ts";
import { assign, formatPath } from "./value-paths.ts";
import { mergeValues } from "./values.ts";

const MOST_DOTS = 30;
const LAST_INDEX = 65536;
const JSON_TOKEN = /"(?:[^"\\]|\\.)*"|-?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?|true|false|null|[\s[\]{}:,]/y;

/**
 * A copy of `values` with one flag of Helm's `--set` family applied. Whole numbers from `--set` are bigints,
 * because Helm hands them to templates as integers, and every other number as a float.
 * @throws {InputError} Naming keys but never values, which may be secret.
 */
export function applySetting(values: YamlMap, setting: HelmSetting): YamlMap {
  const reader = new SettingReader(setting.text, `--${setting.flag}`, setting.flag === "set-literal");
  if (setting.flag === "set-json" && setting.text.trimStart().startsWith("{")) {
    const given = reader.json() as YamlMap;
    if (!reader.done) reader.refuse("has text after its JSON object");
    return mergeValues(values, given);
  }
  const result = cloneValue(values);
  while (!reader.done) {
    const path = reader.path();
    assign(result, path, readValue(reader, setting));
  }
  return result;
}

function readValue(reader: SettingReader, { flag, read }: HelmSetting): YamlValue {
  if (flag === "set-literal") return reader.until("").text;
  if (flag === "set-json") return reader.json();
  if (flag !== "set-file") return reader.value(flag === "set" ? typedValue : (text) => text);
  return reader.value((file) =>
    read ? fileText({ path: file, bytes: read(file) }) : reader.refuse("cannot read files here"),
  );
}

/** A file as a value, with its line ends as they are. */
export function fileText({ path, bytes }: GivenFile): string {
  return decodeKeepingLineEnds(bytes, path);
}

/** Types text as `--set` does: only booleans, null and whole numbers with no leading zero are not text. */
export function typedValue(text: string): YamlValue {
  if (/^(true|false)$/i.test(text)) return text.toLowerCase() === "true";
  if (/^null$/i.test(text)) return null;
  if (!/^(0|[1-9]\d*|[-+]\d+)$/.test(text)) return text;
  const number = BigInt(text);
  return BigInt.asIntN(64, number) === number ? number : text;
}

/** Reads a key as `--set` writes it, such as `hosts[0].example\.com`. */
export function parsePath(key: string): ValuePath {
  const reader = new SettingReader(`${key}=`, `Key "${key}"`, false);
  const remedy = 'Write it as a.b[0].c, with "\\" before any of . , = [ that is part of a name';
  if (/[,=]|\\$/.test(key.replace(/\\./gs, ""))) reader.refuse("is not a path to a value", remedy);
  return reader.path();
}

function refuseOverflow(_key: string, value: unknown): unknown {
  if (typeof value === "number" && !Number.isFinite(value)) throw new RangeError("The number is too large");
  return value;
}

class SettingReader {
  #at = 0;
  /** The last whole key, by which errors tell where they are. */
  #key: string | undefined;

  constructor(
    private readonly text: string,
    private readonly label: string,
    /** Commas and backslashes mean nothing. */
    private readonly literal: boolean,
  ) {}

  get done(): boolean {
    return this.#at >= this.text.length;
  }

  refuse(problem: string, remedy?: string): never {
    const place = this.#key === undefined ? "" : ` after "${this.#key}="`;
    throw new InputError({ problem: `${this.label} ${problem}${place}`, remedy });
  }

  /** Reads past the next of `stops`. `stop` is empty if the text ends first. */
  until(stops: string): { text: string; stop: string } {
    let text = "";
    while (!this.done) {
      const character = this.text.charAt(this.#at++);
      if (stops.includes(character)) return { text, stop: character };
      text += character === "\\" && !this.literal ? this.text.charAt(this.#at++) : character;
    }
    return { text, stop: "" };
  }

  /** Reads a key and its `=`. */
  path(): ValuePath {
    const path: (string | number)[] = [];
    for (let dots = 0; dots <= MOST_DOTS; dots++) {
      let { text, stop } = this.until(this.literal ? "=[." : "=[.,");
      const name = text;
      path.push(name);
      while (stop === "[") {
        path.push(this.#index());
        ({ text, stop } = this.until("=[."));
        if (text) this.refuse('has text where ".", "[" or "=" should follow a list index');
      }
      if (stop === "" || stop === ",") {
        this.refuse("has a key with no value", 'Write KEY=VALUE, and "\\," for a comma inside a value');
      }
      if (name === "") this.refuse("has an empty name in a key", 'Write "\\." for a dot inside a name');
      if (stop !== "=") continue;
      this.#key = formatPath(path);
      return path;
    }
    return this.refuse(`has a key more than ${MOST_DOTS} levels deep`);
  }

  /** Reads one value or a `{a,b}` list, and the comma after it. */
  value(convert: (text: string) => YamlValue): YamlValue {
    if (this.done) return "";
    if (!this.#skip("{")) return convert(this.until(",").text);
    const items: YamlValue[] = [];
    for (;;) {
      const { text, stop } = this.until(",}");
      if (stop === "") this.refuse('has a list with no closing "}"', 'Write "\\{" for text that starts with a brace');
      items.push(convert(text));
      if (stop === "}") break;
    }
    this.#skip(",");
    return items;
  }

  /** Reads one JSON value, and the comma after it. No value at all is null. */
  json(): YamlValue {
    if (this.#endsValue()) return null;
    const start = this.#at;
    let depth = 0;
    do {
      JSON_TOKEN.lastIndex = this.#at;
      const token = JSON_TOKEN.exec(this.text)?.[0];
      if (token === undefined) break;
      this.#at += token.length;
      depth += token === "[" || token === "{" ? 1 : token === "]" || token === "}" ? -1 : 0;
    } while (depth > 0);
    const json = this.text.slice(start, this.#at);
    this.#endsValue();
    try {
      return JSON.parse(json, refuseOverflow);
    } catch {
      return this.refuse("has invalid JSON", `Text needs double quotes, as in 'name="web"'`);
    }
  }

  #index(): number {
    const { text, stop } = this.until("]");
    const index = stop && /^[-+]?\d+$/.test(text) ? Number(text) : -1;
    if (index < 0 || index > LAST_INDEX) this.refuse(`has a list index that is not a number from 0 to ${LAST_INDEX}`);
    return Math.abs(index);
  }

  #skip(character: string): boolean {
    const found = this.text[this.#at] === character;
    if (found) this.#at++;
    return found;
  }

  #endsValue(): boolean {
    while (/\s/.test(this.text.charAt(this.#at))) this.#at++;
    return this.done || this.#skip(",");
  }
}
