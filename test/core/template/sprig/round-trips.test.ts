import { expect, test } from "bun:test";
import fc from "fast-check";
import { byteLength, bytesOf, textOf } from "../../../../core/template/bytes.ts";
import { DICT_FUNCTIONS } from "../../../../core/template/sprig/dicts.ts";
import { ENCODING_FUNCTIONS } from "../../../../core/template/sprig/encoding.ts";
import { fromJson, toJson } from "../../../../core/template/sprig/json.ts";

const RUNS = { seed: 1, numRuns: 200 };
const FUNCTIONS = { ...DICT_FUNCTIONS, ...ENCODING_FUNCTIONS };
const call = (name, ...args) => FUNCTIONS[name].call(...args);
const maps = fc.dictionary(fc.constantFrom("a", "b", "constructor"), fc.jsonValue({ maxDepth: 2 }));

test("any bytes survive as text, base64 and base32", () => {
  fc.assert(
    fc.property(fc.uint8Array(), (bytes) => {
      const text = textOf(bytes);
      expect([...bytesOf(text)]).toEqual([...bytes]);
      expect(byteLength(text)).toBe(bytes.length);
      expect(call("b64dec", call("b64enc", text))).toBe(text);
      expect(call("b32dec", call("b32enc", text))).toBe(text);
    }),
    RUNS,
  );
});

test("any JSON value survives encoding", () => {
  fc.assert(
    fc.property(fc.jsonValue({ stringUnit: "binary" }), fc.constantFrom("", "  "), (value, indent) => {
      expect(fromJson(toJson(value, { indent }))).toEqual(value);
    }),
    RUNS,
  );
});

test("merging a map a second time changes nothing", () => {
  fc.assert(
    fc.property(maps, maps, (target, source) => {
      const once = toJson(call("mergeOverwrite", target, call("deepCopy", source)));
      expect(toJson(call("mergeOverwrite", target, call("deepCopy", source)))).toBe(once);
    }),
    RUNS,
  );
});
