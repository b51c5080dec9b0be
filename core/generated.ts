import { byKey } from "./compare.ts";
import { InputError } from "./errors.ts";
import { sha256 } from "./files.ts";
import { isMap, parseYaml, stringifyYaml, valueAt, type YamlMap } from "./yaml/index.ts";

/** Where a random value is asked for. No part of it is a line number, so edits elsewhere leave it alone. */
export interface Place {
  /** The template file, or another owner such as "config:db_password". */
  file: string;
  /** The YAML document within the file, by its kind and name as written. Empty if there is none. */
  document: string;
  /** The key or variable that takes the value, with the loops and includes that lead to it. */
  site: string;
}

/** A place as a template reports it. */
export interface CallPlace extends Place {
  /**
   * The end of `site`, from a define that makes its value for whichever caller comes first and keeps it for the rest.
   * It is not saved; it lets the value follow when another caller comes to be first.
   */
  sharedSite?: string | undefined;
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
  /** By key. */
  readonly #sharedSites = new Map<string, string>();

  constructor(previous: readonly GeneratedValue[], now: Date) {
    this.#now = now;
    for (const entry of previous) this.#known.set(keyOf(entry), entry);
  }

  /** The value saved for this call, else `make`'s. Each further call from the same place gets a value of its own. */
  remember<T extends Fresh["value"]>(
    { sharedSite, ...place }: CallPlace,
    name: string,
    args: string,
    make: () => Fresh & { value: T },
  ): T {
    const call = { ...place, function: name, arguments: digestOf(args), repeat: 0 };
    const first = keyOf(call);
    const repeats = this.#repeats.get(place.file) ?? new Map<string, number>();
    call.repeat = repeats.get(first) ?? 0;
    this.#repeats.set(place.file, repeats.set(first, call.repeat + 1));
    if (sharedSite !== undefined) this.#sharedSites.set(keyOf(call), sharedSite);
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
      .sort(byKey)
      .map(([, entry]) => entry);
  }

  /**
   * When a file was renamed or a document's name rewritten, or a shared define has a new first caller,
   * the calls look new while their old values go unused.
   * Returns the entries with such values moved to their new places, to render again with; undefined if none moved.
   * A value moves only when it has one heir and that heir has no other source, so none lands in the wrong object.
   */
  relocated(): GeneratedValue[] | undefined {
    const unused = new Set([...this.#known].filter(([key]) => !this.#asked.has(key)).map(([, entry]) => entry));
    const fresh = new Set(this.#fresh);
    const result = new Map(this.#known);
    const move = (old: GeneratedValue, heir: GeneratedValue): void => {
      unused.delete(old);
      fresh.delete(heir);
      result.delete(keyOf(old));
      result.set(keyOf(heir), { ...old, file: heir.file, document: heir.document, site: heir.site });
    };
    // A document's name says more about what it is than its file does.
    for (const kept of ["document", "file"] as const) {
      const heirs = Map.groupBy(fresh, (entry) => movedKeyOf(entry, kept));
      for (const [key, [old, otherSource]] of Map.groupBy(unused, (entry) => movedKeyOf(entry, kept))) {
        const [heir, otherHeir] = heirs.get(key) ?? [];
        if (!old || !heir || otherSource || otherHeir || old[kept] === "") continue;
        move(old, heir);
      }
    }
    for (const heir of fresh) {
      const site = this.#sharedSites.get(keyOf(heir));
      if (site === undefined) continue;
      const isAlike = (entry: GeneratedValue): boolean =>
        entry.site.endsWith(` > ${site}`) && sharedKeyOf(entry) === sharedKeyOf(heir);
      const [old, otherSource] = [...unused].filter(isAlike);
      if (old && !otherSource && [...fresh].filter(isAlike).length === 1) move(old, heir);
    }
    return fresh.size < this.#fresh.length ? [...result.values()] : undefined;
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
  return renewAt != null && new Date(renewAt) <= now;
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

/** Equal for calls that differ only in the part of their place that is not `kept`. */
function movedKeyOf(entry: GeneratedValue, kept: "document" | "file"): string {
  return keyOf({ ...entry, file: "", document: "", [kept]: entry[kept] });
}

/** Equal for like calls from any template of one chart. */
function sharedKeyOf(entry: GeneratedValue): string {
  return keyOf({ ...entry, file: entry.file.replace(/^(.*)\/templates\/.*/, "$1"), document: "", site: "" });
}

export function writeGenerated(entries: readonly GeneratedValue[]): string {
  const values = entries.map(({ renewAt, ...entry }): YamlMap => (renewAt ? { ...entry, renewAt } : { ...entry }));
  return stringifyYaml({ values }, { portable: true });
}

/** @throws {InputError} If the file is damaged: reading it as empty would replace every password. */
export function readGenerated(text: string, file: string): GeneratedValue[] {
  const values = valueAt(parseYaml(text, { file }) ?? { values: [] }, "values");
  if (!Array.isArray(values)) {
    throw new InputError({
      file,
      problem: 'The file has no "values" list',
      remedy: "Restore it, or delete it to have every generated value made again",
    });
  }
  return values.map((entry, index) => {
    if (isWhole(entry)) return entry as unknown as GeneratedValue;
    throw new InputError({
      file,
      problem: `Generated value ${index + 1} is incomplete or damaged`,
      remedy: "Restore it, or delete the entry to have it made again",
    });
  });
}

function isWhole(entry: unknown): boolean {
  if (!isMap(entry)) return false;
  const { file, document, site, function: name, arguments: digest, repeat, value, renewAt } = entry;
  const texts = [file, document, site, name, digest, ...(isMap(value) ? Object.values(value) : [value])];
  const dated = renewAt == null || (typeof renewAt === "string" && !Number.isNaN(Date.parse(renewAt)));
  return dated && typeof repeat === "number" && texts.every((text) => typeof text === "string");
}
