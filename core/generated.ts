import { InputError } from "./errors.ts";
import { sha256 } from "./files.ts";
import { listAt, parseYaml, stringAt, stringifyYaml, valueAt, type YamlMap } from "./yaml/index.ts";

/** Where a random value is asked for. No part of it is a line number, so edits elsewhere leave it alone. */
export interface Place {
  /** The template file, or another owner such as "config:db_password". */
  file: string;
  /** The YAML document within the file, by its kind and name as written. Empty if there is none. */
  document: string;
  /** The key or variable that takes the value, with the loops and includes that lead to it. */
  site: string;
}

/** A fresh random result. */
export interface Fresh {
  /** Text, or named parts such as a certificate and its key. */
  value: string | Record<string, string>;
  /** When to make it again; certificates set this some time before they end. */
  renewAt?: Date | undefined;
}

export interface GeneratedValue extends Place {
  function: string;
  /** A digest, since arguments can hold secrets or whole certificates. */
  arguments: string;
  /** Counts calls that are alike in all else. */
  repeat: number;
  value: Fresh["value"];
  renewAt?: string | undefined;
}

/** Remembers random results between renders. One instance serves one render. */
export class GeneratedValues {
  readonly #now: Date;
  readonly #known = new Map<string, GeneratedValue>();
  readonly #asked = new Set<string>();
  /** By file, then by call. */
  readonly #repeats = new Map<string, Map<string, number>>();
  readonly #fresh: GeneratedValue[] = [];

  constructor(previous: readonly GeneratedValue[], now: Date) {
    this.#now = now;
    for (const entry of previous) this.#known.set(keyOf(entry), entry);
  }

  /** The value saved for this call, else `make`'s. Each further call from the same place gets a value of its own. */
  remember<T extends Fresh["value"]>(place: Place, name: string, args: string, make: () => Fresh & { value: T }): T {
    const call = { ...place, function: name, arguments: digestOf(args), repeat: 0 };
    const first = keyOf(call);
    const repeats = this.#repeats.get(place.file) ?? new Map<string, number>();
    call.repeat = repeats.get(first) ?? 0;
    this.#repeats.set(place.file, repeats.set(first, call.repeat + 1));
    return this.#valueOf(call, make) as T;
  }

  /** Counts a file's calls from the start again, so that rendering it once more gives the same values. */
  restart(file: string): void {
    this.#repeats.delete(file);
  }

  /** Like `remember`, for a value that goes by a name: every call, from anywhere, gets the same one. */
  rememberNamed<T extends Fresh["value"]>(
    site: string,
    name: string,
    args: string,
    make: () => Fresh & { value: T },
  ): T {
    return this.#valueOf(
      { file: "", document: "", site, function: name, arguments: digestOf(args), repeat: 0 },
      make,
    ) as T;
  }

  /**
   * Everything to save. Values that this render did not ask for are kept, so that switching a feature
   * off and on does not change its password, unless the same place now has other arguments.
   */
  entries(): GeneratedValue[] {
    const askedPlaces = new Set(
      [...this.#known].filter(([key]) => this.#asked.has(key)).map(([, entry]) => placeKeyOf(entry)),
    );
    return [...this.#known]
      .filter(([key, entry]) => this.#asked.has(key) || !askedPlaces.has(placeKeyOf(entry)))
      .sort(([a], [b]) => (a < b ? -1 : 1))
      .map(([, entry]) => entry);
  }

  /**
   * When a file was renamed or a document's name rewritten, its calls look new while their old values go unused.
   * Returns the entries with such values moved to their new places, to render again with; undefined if none moved.
   */
  relocated(): GeneratedValue[] | undefined {
    const unused = new Map([...this.#known].filter(([key]) => !this.#asked.has(key)));
    const result = new Map(this.#known);
    let moved = false;
    for (const entry of unused.size > 0 ? this.#fresh : []) {
      const [only, another] = [...unused].filter(([, old]) => isSameCallMoved(old, entry));
      if (!only || another) continue;
      unused.delete(only[0]);
      result.delete(only[0]);
      result.set(keyOf(entry), { ...only[1], file: entry.file, document: entry.document });
      moved = true;
    }
    return moved ? [...result.values()] : undefined;
  }

  #valueOf(call: Omit<GeneratedValue, "value">, make: () => Fresh): Fresh["value"] {
    const key = keyOf(call);
    const known = this.#known.get(key);
    const usable = known && (this.#asked.has(key) || !isDue(known, this.#now));
    this.#asked.add(key);
    if (usable) return known.value;
    const { value, renewAt } = make();
    const entry = { ...call, value, renewAt: renewAt?.toISOString() };
    this.#known.set(key, entry);
    if (!known) this.#fresh.push(entry);
    return value;
  }
}

function isDue({ renewAt }: GeneratedValue, now: Date): boolean {
  return renewAt !== undefined && new Date(renewAt) <= now;
}

function digestOf(args: string): string {
  return sha256(args).slice(0, 16);
}

function placeKeyOf(entry: Omit<GeneratedValue, "value">): string {
  return [entry.file, entry.document, entry.site, entry.function, entry.repeat].join("\0");
}

function keyOf(entry: Omit<GeneratedValue, "value">): string {
  return `${placeKeyOf(entry)}\0${entry.arguments}`;
}

function isSameCallMoved(old: GeneratedValue, fresh: GeneratedValue): boolean {
  const sameCall = old.site === fresh.site && old.function === fresh.function && old.arguments === fresh.arguments;
  const sameDocument = old.document !== "" && old.document === fresh.document;
  return sameCall && old.repeat === fresh.repeat && (old.file === fresh.file || sameDocument);
}

export function writeGenerated(entries: readonly GeneratedValue[]): string {
  const values = entries.map(({ renewAt, ...entry }): YamlMap => (renewAt ? { ...entry, renewAt } : { ...entry }));
  return stringifyYaml({ values });
}

/** @throws {InputError} If an entry lacks a field. */
export function readGenerated(text: string, file: string): GeneratedValue[] {
  return listAt(parseYaml(text, { file }), "values").map((entry, index) => {
    const complete = ["file", "document", "site", "function", "arguments"].every(
      (key) => stringAt(entry, key) !== undefined,
    );
    if (complete && typeof valueAt(entry, "repeat") === "number" && valueAt(entry, "value") != null) {
      return entry as unknown as GeneratedValue;
    }
    throw new InputError({
      file,
      problem: `Generated value ${index + 1} is incomplete`,
      remedy: "Restore it, or delete the entry to have it made again",
    });
  });
}
