import { expect, test } from "bun:test";
import { randomBelow, randomBytes, randomText } from "../../../core/crypto/random.ts";

test.each([1, 2, 5, 8])("every number below %d comes up, and no other", (limit) => {
  const seen = new Set(Array.from({ length: 1000 }, () => Number(randomBelow(BigInt(limit)))));
  expect([...seen].sort()).toEqual([...Array(limit).keys()]);
});

test("a long run of bytes is random to its end", () => {
  expect(randomBytes(140_000).subarray(-32)).not.toEqual(Buffer.alloc(32));
});

test("an alphabet that does not divide 256 is still picked from evenly", () => {
  // Taking bytes modulo 100 would give "a" 66% of the picks.
  const share = randomText("a".repeat(56) + "b".repeat(44), 20_000).replaceAll("b", "").length / 20_000;
  expect(Math.abs(share - 0.56)).toBeLessThan(0.04);
});
