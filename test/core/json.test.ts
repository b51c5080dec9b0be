import { expect, test } from "bun:test";
import fc from "fast-check";
import { parseJson, stringifyJson } from "../../core/json.ts";

test("64-bit integers keep every digit, and text stays text", () => {
  const big = fc.bigInt(2n ** 53n, 2n ** 63n - 1n);
  fc.assert(
    fc.property(big, fc.integer(), fc.string(), (large, small, text) => {
      const value = { large, list: [-large, small, 0.5], text, digits: `:${large}` };
      expect(parseJson(stringifyJson(value))).toEqual(value);
    }),
    { seed: 1 },
  );
});
