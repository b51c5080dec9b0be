import { spend } from "../../budget.ts";
import { randomBelow, randomBytes, randomText } from "../../crypto/random.ts";
import { type FunctionTable, fn, type TemplateFunction } from "../value.ts";
import { checkTextSize } from "./size.ts";

const LETTERS = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";
const DIGITS = "0123456789";
const PRINTABLE = `${LETTERS}${DIGITS} !"#$%&'()*+,-./:;<=>?@[\\]^_\`{|}~`;

function textFrom(name: string, alphabet: string): TemplateFunction {
  return fn(["int"], function (count) {
    checkTextSize(count);
    return count <= 0 ? "" : this.remember(name, String(count), () => ({ value: randomText(alphabet, count) }));
  });
}

function shuffled(text: string): string {
  const characters = [...text];
  for (let last = characters.length - 1; last > 0; last--) {
    spend(16);
    const pick = Number(randomBelow(BigInt(last + 1)));
    [characters[last], characters[pick]] = [characters[pick] as string, characters[last] as string];
  }
  return characters.join("");
}

export const RANDOM_FUNCTIONS: FunctionTable = {
  randAlpha: textFrom("randAlpha", LETTERS),
  randAlphaNum: textFrom("randAlphaNum", LETTERS + DIGITS),
  randNumeric: textFrom("randNumeric", DIGITS),
  randAscii: textFrom("randAscii", PRINTABLE),
  randBytes: fn(["int"], function (count) {
    if (count < 0) throw new Error(`the count ${count} is negative`);
    checkTextSize(count);
    return this.remember("randBytes", String(count), () => ({ value: randomBytes(count).toString("base64") }));
  }),
  randInt: fn(["int", "int"], function (min, max) {
    if (max <= min) throw new Error(`the maximum ${max} must be above the minimum ${min}`);
    const pick = (): bigint => BigInt(min) + randomBelow(BigInt(max) - BigInt(min));
    return BigInt(this.remember("randInt", `${min} ${max}`, () => ({ value: String(pick()) })));
  }),
  uuidv4: fn([], function () {
    return this.remember("uuidv4", "", () => ({ value: crypto.randomUUID() }));
  }),
  shuffle: fn(["string"], function (text) {
    return this.remember("shuffle", text, () => ({ value: shuffled(text) }));
  }),
};
