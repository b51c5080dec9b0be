import { expect } from "bun:test";
import fc from "fast-check";
import { InputError } from "../../core/errors.ts";

/** Seeded and quick. FUZZ_SEED and FUZZ_SCALE make it another search, and a longer one. */
export const runs = (count: number) => ({
  seed: Number(process.env.FUZZ_SEED ?? 1),
  numRuns: count * Number(process.env.FUZZ_SCALE ?? 1),
});

/** The runtime's own words, which a catch-all may have passed on as a refusal. */
const SLIP = /is not an object|is not a function\.|not iterable|No default value|\[object Object\]|call stack/;

/** Passes if the action ends, or refuses in words of ours. `Refusal` is a second class that it is documented to throw. */
export function expectNoCrash(action: () => unknown, Refusal: any = InputError) {
  try {
    action();
  } catch (error) {
    if (!(error instanceof InputError || error instanceof Refusal)) throw error;
    expect(error.message).not.toMatch(SLIP);
  }
}

/** Text strung together from a language's own pieces, given with spaces between them. */
export const soupOf = (pieces: string, maxLength = 8) =>
  fc
    .array(fc.constantFrom(...pieces.split(" "), " ", "é", "\0", "__proto__", "99999999999999999999"), { maxLength })
    .map((parts) => parts.join(""));
