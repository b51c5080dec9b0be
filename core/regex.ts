import type { RE2JS } from "re2js";
import { spend } from "./budget.ts";
import { messageOf } from "./errors.ts";
import { isSafeFor, type NativePattern, translatePattern } from "./regex-native.ts";

export interface Match {
  start: number;
  end: number;
  /** The whole match, then each group; undefined for a group that took no part. */
  groups: readonly (string | undefined)[];
}

type Search = (from: number) => Match | undefined;

const MOST_CACHED = 2000;
const CACHE = new Map<string, Regex>();
const REFERENCE = /\$(?:\$|\{([\p{L}\p{Nd}_]+)\}|([\p{L}\p{Nd}_]+))/gu;

/**
 * Compiles a pattern in Go's syntax. A search takes linear time whatever the pattern.
 * @throws {SyntaxError} With Go's wording.
 */
export function compileRegex(pattern: string): Regex {
  let regex = CACHE.get(pattern);
  if (!regex) {
    if (CACHE.size >= MOST_CACHED) CACHE.clear();
    regex = new Regex(pattern);
    CACHE.set(pattern, regex);
  }
  return regex;
}

/** A pattern that matches exactly this text. */
export function quoteMeta(text: string): string {
  return text.replace(/[\\.+*?()|[\]{}^$]/g, "\\$&");
}

/** Go's regexp.Regexp. A negative `limit` means none. */
export class Regex {
  readonly #native: NativePattern | undefined;
  #re2: RE2JS | undefined;

  constructor(readonly pattern: string) {
    this.#native = translatePattern(pattern);
    if (!this.#native) this.#engine();
  }

  test(text: string): boolean {
    const regexp = this.#regexpFor(text);
    return regexp ? text.search(regexp) >= 0 : this.#engine().test(text);
  }

  /** The leftmost match with its groups. */
  match(text: string): Match | undefined {
    return this.#searchIn(text)(0);
  }

  /** Successive matches. An empty one right after another match does not count. */
  matches(text: string, limit = -1): Match[] {
    const search = this.#searchIn(text);
    const found: Match[] = [];
    for (let from = 0; from <= text.length && found.length !== limit; ) {
      const match = search(from);
      if (!match) break;
      spend(4);
      const { start, end } = match;
      if (end > start || start !== found.at(-1)?.end) found.push(match);
      from = end > start ? end : end + ((text.codePointAt(end) ?? 0) > 0xffff ? 2 : 1);
    }
    return found;
  }

  find(text: string): string | undefined {
    return this.match(text)?.groups[0];
  }

  findAll(text: string, limit = -1): string[] {
    return this.matches(text, limit).map(({ start, end }) => text.slice(start, end));
  }

  /** Replaces every match, expanding `$1`, `$name`, `${name}` and `$$`. As in Go, `$1x` is the group named "1x". */
  replaceAll(text: string, template: string): string {
    if (!template.includes("$")) return this.replaceAllLiteral(text, template);
    return this.replaceAllWith(text, (match) =>
      template.replace(REFERENCE, (_all: string, braced?: string, bare?: string) => {
        const name = braced ?? bare;
        return name === undefined ? "$" : (this.group(match, name) ?? "");
      }),
    );
  }

  replaceAllLiteral(text: string, replacement: string): string {
    return this.replaceAllWith(text, () => replacement);
  }

  replaceAllWith(text: string, replace: (match: Match) => string): string {
    let result = "";
    let copied = 0;
    for (const match of this.matches(text)) {
      result += text.slice(copied, match.start) + replace(match);
      copied = match.end;
    }
    return result + text.slice(copied);
  }

  /** A group of the match, by number or name. */
  group(match: Match, name: string): string | undefined {
    const index = /^(?:0|[1-9]\d*)$/.test(name) ? Number(name) : this.#re2?.namedGroups()[name];
    return typeof index === "number" ? match.groups[index] : undefined;
  }

  /** The text between matches, in at most `limit` parts. */
  split(text: string, limit = -1): string[] {
    if (limit === 0) return [];
    if (text === "" && this.pattern !== "") return [""];
    const parts: string[] = [];
    let from = 0;
    let lastStart = 0;
    for (const { start, end } of this.matches(text, limit)) {
      if (parts.length === limit - 1) break;
      if (end > 0) parts.push(text.slice(from, start));
      [lastStart, from] = [start, end];
    }
    if (lastStart !== text.length) parts.push(text.slice(from));
    return parts;
  }

  #regexpFor(text: string): RegExp | undefined {
    return this.#native && isSafeFor(this.#native, text.length) ? this.#native.regexp : undefined;
  }

  #searchIn(text: string): Search {
    const regexp = this.#regexpFor(text);
    if (regexp) {
      return (from) => {
        regexp.lastIndex = from;
        const groups = regexp.exec(text);
        return groups ? { start: groups.index, end: regexp.lastIndex, groups } : undefined;
      };
    }
    const matcher = this.#engine().matcher(text);
    return (from) => {
      if (!matcher.find(from)) return undefined;
      const groups = Array.from({ length: matcher.groupCount() + 1 }, (_, index) => matcher.group(index) ?? undefined);
      return { start: matcher.start(), end: matcher.end(), groups };
    };
  }

  #engine(): RE2JS {
    if (this.#re2) return this.#re2;
    const library: typeof import("re2js") = require("re2js");
    try {
      this.#re2 = library.RE2JS.compile(this.pattern);
    } catch (error) {
      throw new SyntaxError(messageOf(error));
    }
    return this.#re2;
  }
}
