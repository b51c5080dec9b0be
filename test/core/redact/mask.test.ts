import { expect, test } from "bun:test";
import fc from "fast-check";
import { HIDDEN, SecretMasker } from "../../../core/redact/mask.ts";

function mask(text: string, ...secrets: string[]) {
  const masker = new SecretMasker();
  for (const secret of secrets) masker.add(secret);
  return masker.mask(text);
}

const SECRET = `p@ss "w<rd'/é`;

test.each([
  ["plain", SECRET],
  ["base64", Buffer.from(SECRET).toString("base64")],
  ["URL-encoded", encodeURIComponent(SECRET)],
  ["encoded as Go's urlquery does", "p%40ss+%22w%3Crd%27%2F%C3%A9"],
  ["JSON-escaped", `p@ss \\"w<rd'/é`],
  ["escaped as Go's JSON is", `p@ss \\"w\\u003crd'/é`],
  ["in YAML's single quotes", `p@ss "w<rd''/é`],
])("hides a secret that is %s", (_form, text) => {
  expect(mask(`a: ${text} # b`, SECRET)).toBe(`a: ${HIDDEN} # b`);
});

test("hides a secret at any offset of a longer base64 text", () => {
  fc.assert(
    fc.property(fc.string(), fc.stringMatching(/^[!-~]{6,30}$/), fc.string(), (before, secret, after) => {
      expect(mask(`auth: ${Buffer.from(before + secret + after).toString("base64")}`, secret)).toBe(`auth: ${HIDDEN}`);
    }),
    { seed: 1 },
  );
});

test("hides a secret that a base64 line break cuts in two", () => {
  const wrapped = btoa(`${"x".repeat(52)}hunter2hunter2`).replace(/.{76}/g, "$&\n  ");
  expect(mask(`a: |\n  ${wrapped}\n`, "hunter2hunter2")).toBe(`a: |\n  ${HIDDEN}\n  ${HIDDEN}\n`);
});

test("hides a multi-line secret that was indented, keeping the lines", () => {
  expect(mask("a: |\n    one\n    two\nb: one\n", "one\ntwo\n")).toBe(`a: |\n    ${HIDDEN}\n    ${HIDDEN}\nb: one\n`);
});

test("hides a long line of a multi-line secret in an excerpt", () => {
  expect(mask("3 | 0123456789abcdefgh", "first\n0123456789abcdefgh\n")).toBe(`3 | ${HIDDEN}`);
});

test("overlapping secrets leave no part of either", () => {
  expect(mask("abcdefgh12345678", "abcdefgh12", "gh12345678")).toBe(HIDDEN);
});

test("a short secret is hidden only as a word, and a tiny one not at all", () => {
  expect(mask("pass passes bypass x%3Apass 1", "pass", "1", "", " \n ")).toBe(
    `${HIDDEN} passes bypass x%3A${HIDDEN} 1`,
  );
});

test("hides private keys that it was never told of", () => {
  const [begin, body, end] = ["-----BEGIN EC PRIVATE KEY-----", "QUJD".repeat(16), "-----END EC PRIVATE KEY-----"];
  const key = `${begin}\n${body}\n${end}\n`;
  expect(mask(key)).toBe(`${begin}\n${HIDDEN}\n${end}\n`);
  expect(mask(JSON.stringify(key))).toBe(`"${begin}${HIDDEN}${end}\\n"`);
  expect(mask(`${begin}\n${body}\nnext: 1`)).toBe(`${begin}\n${HIDDEN}\nnext: 1`);
  expect(mask(`key: ${btoa(key)}`)).toBe(`key: ${HIDDEN}`);
  const certificate = key.replaceAll("EC PRIVATE KEY", "CERTIFICATE");
  expect(mask(certificate)).toBe(certificate);
});

test.each([
  ["postgres-password: password", `postgres-password: ${HIDDEN}`],
  ['{"password":"password"}', `{"password":"${HIDDEN}"}`],
  ["password=password&password_file=x", `password=${HIDDEN}&password_file=x`],
  ["password:\n  passwordless: db://me:password@host", `password:\n  passwordless: db://me:${HIDDEN}@host`],
  ["password: cGFzc3dvcmQ=", `password: ${HIDDEN}`],
])('the password "password" is hidden as a value and not in a name: %j', (text, expected) => {
  expect(mask(text, "password")).toBe(expected);
});

test("hundreds of other secrets change nothing about how one is hidden", () => {
  const others = Array.from({ length: 300 }, (_, index) => `unrelated-${index}-§`);
  const crowded = new SecretMasker();
  for (const secret of [...others, SECRET, "a b", "two words"]) crowded.add(secret);
  const wrapped = Buffer.from(`${"x".repeat(44)}${SECRET}${"y".repeat(60)}`)
    .toString("base64")
    .replace(/.{60}/g, "$&\n");
  const pieces = [SECRET, encodeURIComponent(SECRET), wrapped, "a\n  b", "two\n words", "two", " ", "\n", "x: "];
  fc.assert(
    fc.property(fc.array(fc.constantFrom(...pieces)), (chosen) => {
      expect(crowded.mask(chosen.join(""))).toBe(mask(chosen.join(""), SECRET, "a b", "two words"));
    }),
    { seed: 1 },
  );
  expect(crowded.mask(others.join(" "))).toBe(others.map(() => HIDDEN).join(" "));
});
