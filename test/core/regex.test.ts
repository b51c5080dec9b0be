import { expect, test } from "bun:test";
import fc from "fast-check";
import { RE2JS } from "re2js";
import { compileRegex, quoteMeta } from "../../core/regex.ts";
import { isSafeFor, translatePattern } from "../../core/regex-native.ts";

const joined = (parts: string[], maxLength: number) =>
  fc.array(fc.constantFrom(...parts), { maxLength, size: "max" }).map((list) => list.join(""));
const texts = joined([..."aaabb1_- .]\n\r\v\u00a0\u2028é😀"], 8);
const atoms = String.raw`a b . \d \D \w \W \s \S [ab] [^a] [a-] []a] [\d-a] [^\s] \. \n \v - ]`.split(" ");
const repeats = ["", "", "", "*", "+", "?", "*?", "+?", "??", "{2}", "{0}", "{0,2}", "{1,}", "{1,2}?"];
const { patterns } = fc.letrec<{ patterns: string; term: string }>((tie) => ({
  patterns: fc
    .array(
      fc.array(tie("term"), { maxLength: 3 }).map((terms) => terms.join("")),
      { minLength: 1, maxLength: 2 },
    )
    .map((branches) => branches.join("|")),
  term: fc.oneof(
    { maxDepth: 2 },
    { weight: 5, arbitrary: fc.tuple(fc.constantFrom(...atoms), fc.constantFrom(...repeats)).map((p) => p.join("")) },
    fc.constantFrom("^", "$", "\\b", "\\A", "\\z"),
    fc.tuple(fc.constantFrom("(", "(?:"), tie("patterns"), fc.constantFrom(")", ")?", ")??")).map((p) => p.join("")),
  ),
}));

function expectEnginesToAgree(pattern: string, text: string) {
  // A flag that changes nothing sends the pattern to RE2.
  const forced = `(?-i)${pattern}`;
  expect(translatePattern(forced)).toBeUndefined();
  const found = (source: string) =>
    compileRegex(source)
      .matches(text)
      .map(({ start, end, groups }) => [start, end, ...groups]);
  expect(found(pattern)).toEqual(found(forced));
  expect(compileRegex(pattern).test(text)).toBe(compileRegex(forced).test(text));
}

test("the native engine finds RE2's matches and groups", () => {
  const native = patterns.filter((pattern) => translatePattern(pattern) !== undefined);
  fc.assert(fc.property(native, texts, expectEnginesToAgree), { seed: 1, numRuns: 1500 });
});

test("the native engine takes no pattern that RE2 refuses or reads otherwise", () => {
  const soup = joined([..."ab1-,^$.*+?|()[]{}\\:dwsbzQ_", "(?", "{1", "[^", "[:"], 7);
  fc.assert(
    fc.property(soup, texts, (pattern, text) => {
      if (!translatePattern(pattern)) return;
      RE2JS.compile(pattern);
      expectEnginesToAgree(pattern, text);
    }),
    { seed: 2, numRuns: 3000 },
  );
});

test("no repeated group reaches the backtracking engine", () => {
  fc.assert(
    fc.property(patterns, fc.constantFrom("*", "+", "{2,}", "{9}", "*?"), (body, repeat) => {
      expect(translatePattern(`(${body})${repeat}`)).toBeUndefined();
    }),
    { seed: 3 },
  );
});

test.each([
  ["nested repeats", "^(a+)+$", 64],
  ["overlapping alternatives", "^(a|aa)*$", 64],
  ["a run of optional parts", `^${"a?".repeat(40)}a{40}$`, 40],
  ["a run of alternatives", `^${"(a|a)".repeat(40)}$`, 40],
  ["a run of loops", `${"a*".repeat(12)}b`, 200],
  ["a run of counted repeats", `${"a{0,30}".repeat(8)}b`, 200],
  ["one unanchored loop on a long text", "a+b", 20_000],
])("%s is kept from backtracking", (_rule, pattern, length) => {
  const native = translatePattern(pattern);
  expect(native !== undefined && isSafeFor(native, length + 1)).toBe(false);
  expect(compileRegex(pattern).test(`${"a".repeat(length)}!`)).toBe(false);
});

test.each([
  ["(a|b)(a|c)?(d|e)", 1_500_000],
  ["^(a*)(b|c)?ad", 1_500_000],
  ["(a*)(a|b)?c|d", 450],
])("%s finds a match that follows %d failures", (pattern, length) => {
  expect(isSafeFor(translatePattern(pattern)!, length + 1)).toBe(true);
  expect(compileRegex(pattern).match(`${"a".repeat(length)}d`)?.end).toBe(length + 1);
});

test.each([
  ["an empty match after a match is skipped", "a*", "baac", "-", "-b-c-"],
  ["an empty match never splits a character", "", "a😀", "-", "-a-😀-"],
  ["a dot takes a carriage return but no newline", ".", "\r\n", "-", "-\n"],
  ["$ is the very end", "a$", "a\n", "-", "a\n"],
  ["^ holds once", "(?i)^a", "aaa", "-", "-aa"],
  ["$1x names a group", "(a)", "a", "<$1x>", "<>"],
  ["braces end a reference", "(a)", "a", "$\u007b1}x$$", "ax$"],
  ["groups go by name", "(?P<n>a)", "a", "$n$n$constructor", "aa"],
  ["POSIX and Unicode classes work", "[[:digit:]]|\\p{Greek}", "1aλ", "-", "-a-"],
])("replacing: %s", (_rule, pattern, text, template, expected) => {
  expect(compileRegex(pattern).replaceAll(text, template)).toBe(expected);
});

test.each([
  [",", "a,b,", -1, ["a", "b", ""]],
  [",", "a,b,c", 2, ["a", "b,c"]],
  [",", "a,b", 0, []],
  [",", "", -1, [""]],
  ["", "abc", -1, ["a", "b", "c"]],
])("%j splits %j with limit %d", (pattern, text, limit, expected) => {
  expect(compileRegex(pattern).split(text, limit)).toEqual(expected);
});

test.each(["(", "a**", "(?=a)", "(a)\\1", "[z-a]", "a{1001}", "\\"])("%s is refused", (pattern) => {
  expect(() => compileRegex(pattern)).toThrow(/^error parsing regexp/);
});

test("quoted text matches itself", () => {
  fc.assert(
    fc.property(fc.string(), (text) => compileRegex(`^${quoteMeta(text)}$`).test(text)),
    { seed: 4 },
  );
});
