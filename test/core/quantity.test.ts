import { expect, test } from "bun:test";
import fc from "fast-check";
import { parseQuantity, UNIT } from "../../core/quantity.ts";

test.each([
  ["500m", UNIT / 2n],
  [".5", UNIT / 2n],
  ["1.5Ki", 1536n * UNIT],
  ["2e3", 2000n * UNIT],
  ["1E", 10n ** 18n * UNIT],
  ["-1k", -1000n * UNIT],
  ["0.1n", 1n],
  ["", undefined],
  ["Gi", undefined],
  ["8GB", undefined],
  ["1e999999999", undefined],
])("the quantity %j", (text, expected) => {
  expect(parseQuantity(text)).toBe(expected);
});

test("an amount is the same in any unit", () => {
  fc.assert(
    fc.property(fc.bigInt(0n, 2n ** 63n), (n) => {
      expect(parseQuantity(`${n}Gi`)).toBe(parseQuantity(`${n * 1024n}Mi`));
      expect(parseQuantity(`${n}000m`)).toBe(n * UNIT);
    }),
    { seed: 1 },
  );
});
