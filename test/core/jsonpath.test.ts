import { expect, test } from "bun:test";
import fc from "fast-check";
import { parseJsonPath, printMatches } from "../../core/jsonpath.ts";
import { JSONPATH_CASES, JSONPATH_SUBJECT } from "../support/jsonpath-cases.ts";

test.each(JSONPATH_CASES)("%s prints %p", (path, printed) => {
  expect(printMatches(parseJsonPath(path)(JSONPATH_SUBJECT))).toBe(printed);
});

test.each([".spec.ports[9].port", ".spec.ports[-9].port", ".spec.constructor", ".spec.type.length"])(
  "%s selects nothing",
  (path) => {
    expect(parseJsonPath(path)(JSONPATH_SUBJECT)).toEqual([]);
  },
);

test.each(["", "status.phase", ".a[", ".a[]", ".a[x]", ".a[::0]", ".a[?(@.b=1)]", ".a b", ".a]"])(
  "%p is refused",
  (path) => {
    expect(() => parseJsonPath(path)).toThrow(SyntaxError);
  },
);

test("a path of any keys and indexes finds the value that it was built around", () => {
  const steps = fc.array(fc.oneof(fc.nat(3), fc.string({ minLength: 1 })), { minLength: 1, maxLength: 5 });
  const property = fc.property(steps, fc.jsonValue({ maxDepth: 1 }), (path, leaf) => {
    const root = path.reduceRight<any>(
      (inner, step) => (typeof step === "number" ? [...Array(step).fill(0), inner] : { [step]: inner }),
      leaf,
    );
    const text = path.map((step) => (typeof step === "number" ? `[${step}]` : `['${step.replace(/['\\]/g, "\\$&")}']`));
    expect(parseJsonPath(text.join(""))(root)).toEqual([leaf]);
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test("any text is a path or a syntax error", () => {
  const pieces = fc.constantFrom(..."..[]()?@*:,'\"=<!-1a\\ {}", "spec", "[?(", ")]");
  const property = fc.property(fc.array(pieces, { maxLength: 14 }), (parts) => {
    try {
      return Array.isArray(parseJsonPath(parts.join(""))(JSONPATH_SUBJECT));
    } catch (error) {
      return error instanceof SyntaxError;
    }
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
});
