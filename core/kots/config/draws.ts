import type { NamedValue } from "../../format.ts";
import { type Fresh, GeneratedValues, type Place } from "../../generated.ts";

/** One random result that a template took. */
export interface Draw {
  value: Fresh["value"];
  /** Set if it goes by a name, and so may be shared with other templates. */
  named?: NamedValue;
}

/** Passes requests for random values on, and lists them: that tells a generated `value:` from a fixed one. */
export class WatchedValues extends GeneratedValues {
  readonly draws: Draw[] = [];
  readonly #values: GeneratedValues;

  constructor(values: GeneratedValues) {
    super([], new Date(0));
    this.#values = values;
  }

  override remember<T extends Fresh["value"]>(
    place: Place,
    name: string,
    args: string,
    make: () => Fresh & { value: T },
  ): T {
    const value = this.#values.remember(place, name, args, make);
    this.draws.push({ value });
    return value;
  }

  override rememberNamed<T extends Fresh["value"]>(
    site: string,
    name: string,
    args: string,
    make: () => Fresh & { value: T },
  ): T {
    const value = this.#values.rememberNamed(site, name, args, make);
    this.draws.push({ value, named: { function: name, site } });
    return value;
  }
}
