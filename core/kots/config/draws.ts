import { type Fresh, GeneratedValues, type Place } from "../../generated.ts";

/** Passes requests for random values on, and counts them: that tells a generated `value:` from a fixed one. */
export class WatchedValues extends GeneratedValues {
  draws = 0;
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
    this.draws++;
    return this.#values.remember(place, name, args, make);
  }

  override rememberNamed<T extends Fresh["value"]>(
    site: string,
    name: string,
    args: string,
    make: () => Fresh & { value: T },
  ): T {
    this.draws++;
    return this.#values.rememberNamed(site, name, args, make);
  }
}
