import { expect, test } from "bun:test";
import fc from "fast-check";
import { parseChallenges } from "../../../agent/registry/challenge.ts";

const read = (header) =>
  parseChallenges(header).map(({ scheme, parameters }) => [scheme, Object.fromEntries(parameters)]);

test.each([
  ["a comma in quotes", 'Bearer scope="repository:a:pull,push"', [["bearer", { scope: "repository:a:pull,push" }]]],
  [
    "bare values",
    "BEARER Realm=https://a.test/t?x=1, service = s",
    [["bearer", { realm: "https://a.test/t?x=1", service: "s" }]],
  ],
  [
    "several challenges",
    'Negotiate, Basic realm="a \\"b\\""',
    [
      ["negotiate", {}],
      ["basic", { realm: 'a "b"' }],
    ],
  ],
  ["no scheme", 'realm="a"', []],
])("%s", (_rule, header, expected) => {
  expect(read(header)).toEqual(expected);
});

test("any challenges are read back", () => {
  const word = fc.stringMatching(/^[a-z][a-z_-]{0,8}$/);
  const challenges = fc.array(fc.tuple(word, fc.dictionary(word, fc.string(), { noNullPrototype: true })));
  const pair = ([name, value]) => `${name}="${value.replace(/["\\]/g, "\\$&")}"`;
  fc.assert(
    fc.property(challenges, fc.constantFrom(",", ", ", " ,\t"), (all, comma) => {
      const header = all
        .map(([scheme, given]) => `${scheme} ${Object.entries(given).map(pair).join(comma)}`)
        .join(comma);
      expect(read(header)).toEqual(all);
    }),
    { seed: 5 },
  );
});
