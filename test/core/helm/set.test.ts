import { expect, test } from "bun:test";
import fc from "fast-check";
import { InputError } from "../../../core/errors.ts";
import { applySetting, parsePath } from "../../../core/helm/set.ts";
import { formatPath } from "../../../core/helm/value-paths.ts";
import { valueAt } from "../../../core/yaml/index.ts";
import { SET_CASES, SET_REFUSALS } from "../../support/set-cases.ts";

const RUNS = { seed: 3, numRuns: 300 };
const awkward = (minLength: number) => fc.string({ unit: fc.constantFrom(...'ab01.,=[]{}\\" é'), minLength });
const name = fc.oneof(awkward(1), fc.constantFrom("__proto__", "constructor"));
const path = fc.tuple(name, fc.array(fc.oneof(name, fc.nat(3)), { maxLength: 4 })).map(([top, rest]) => [top, ...rest]);

test.each([...SET_CASES])("--%s %s", (flag, text, expected) => {
  expect(applySetting({}, { flag, text })).toEqual(expected);
});

test.each([
  ...SET_REFUSALS,
  ["set", "=x", "empty name"],
  ["set", "a[0]", "no value"],
  ["set-file", "a=path", "cannot read files"],
])("--%s %s is refused", (flag, text, message) => {
  expect(() => applySetting({}, { flag, text })).toThrow(message);
});

test("an error does not repeat the rest of a password", () => {
  expect(() => applySetting({}, { flag: "set", text: "password=abc,tail" })).toThrow(/^(?!.*(abc|tail))/s);
});

test("--set-file keeps line ends, drops a byte-order mark, and takes only text", () => {
  const set = (bytes) => applySetting({}, { flag: "set-file", text: "a=f", read: () => bytes });
  expect(set(Buffer.from("\ufeff1\r\n"))).toEqual({ a: "1\r\n" });
  expect(() => set(Buffer.from([0xff]))).toThrow("not UTF-8");
});

test("an index edits a list in a copy of the values", () => {
  const values = { a: [{ b: 1, c: 2 }, "x"] };
  expect(applySetting(values, { flag: "set", text: "a[0].b=y" })).toEqual({ a: [{ b: "y", c: 2 }, "x"] });
  expect(values.a[0]).toEqual({ b: 1, c: 2 });
});

test("any escaped text can be set at any path", () => {
  fc.assert(
    fc.property(path, awkward(0), (steps, value) => {
      expect(parsePath(formatPath(steps))).toEqual(steps);
      const text = `${formatPath(steps)}=${value.replace(/[\\,{]/g, "\\$&")}`;
      expect(valueAt(applySetting({}, { flag: "set-string", text }), ...steps)).toBe(value);
    }),
    RUNS,
  );
});

test("--set-json reads any JSON value, and goes on after it", () => {
  fc.assert(
    fc.property(fc.json(), (json) => {
      expect(applySetting({}, { flag: "set-json", text: `a=${json},b=1` })).toEqual({ a: JSON.parse(json), b: 1 });
    }),
    RUNS,
  );
});

test("any text is either applied or refused as bad input", () => {
  fc.assert(
    fc.property(fc.constantFrom("set", "set-json", "set-literal"), awkward(0), (flag, text) => {
      try {
        applySetting({ a: [1], b: { a: null } }, { flag, text });
      } catch (error) {
        expect(error).toBeInstanceOf(InputError);
      }
    }),
    { ...RUNS, numRuns: 2000 },
  );
});
