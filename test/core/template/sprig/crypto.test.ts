import { expect, test } from "bun:test";
import { createPrivateKey, X509Certificate } from "node:crypto";
import fc from "fast-check";
import { evaluate, NOW, pemBlocks, renderRemembering } from "../../../support/remembering.ts";

const SLOW = 60_000;

test.each([
  ['sha1sum "abc"', /^a9993e364706816aba3e25717850c26c9cd0d89d$/],
  ['sha256sum "abc"', /^ba7816bf8f01cfea.{48}$/],
  ['sha512sum "abc"', /^ddaf35a193617aba.{112}$/],
  ['adler32sum "abc"', /^38600999$/],
  ['derivePassword 1 "long" "password" "user" "example.com"', /^ZedaFaxcZaso9\*$/],
  ['htpasswd "a:b" "x"', /^invalid username: a:b$/],
  ['genPrivateKey "rot13"', /^Unknown type rot13$/],
  ["randAlpha -1", /^$/],
  ["randInt -3 -2", /^-3$/],
  ['shuffle "a😀"', /^(a😀|😀a)$/],
])("%s matches %p", (pipeline, expected) => expect(evaluate(pipeline)).toMatch(expected), SLOW);

test.each([
  ["randAlpha 40", /^[A-Za-z]{40}$/],
  ["randAlphaNum 40", /^[A-Za-z0-9]{40}$/],
  ["randNumeric 40", /^\d{40}$/],
  ["randAscii 40", /^[ -~]{40}$/],
  ["randBytes 30", /^[\w+/]{40}$/],
  ["randInt 0 1000000000000000", /^\d+$/],
  ["uuidv4", /^\w{8}-\w{4}-4\w{3}-[89ab]\w{3}-\w{12}$/],
  ['shuffle "abcdefghijklmnopqrstuvwxyz"', /^[a-z]{26}$/],
  ['htpasswd "me" "x"', /^me:\$2a\$10\$.{53}$/],
  ['encryptAES "key" "text"', /^[\w+/]{43}=$/],
  ['genPrivateKey "ecdsa"', /^-----BEGIN EC PRIVATE KEY/],
])(
  "%s is random, then remembered",
  (pipeline, shape) => {
    const { text, entries } = renderRemembering(`{{ ${pipeline} }}`);
    expect(text).toMatch(shape);
    expect(evaluate(pipeline)).not.toBe(text);
    expect(renderRemembering(`{{ ${pipeline} }}`, { previous: entries }).text).toBe(text);
  },
  SLOW,
);

test.each([
  ["randInt 2 2", "must be above"],
  ["randBytes -1", "negative"],
  ['decryptAES "key" "YWJj"', "whole AES blocks"],
  ['genSelfSignedCert "a" (list "1.2.3") nil 1', "error parsing ip: 1.2.3"],
  ['genSelfSignedCert "a" nil (list 1) 1', "expected string"],
  ['genSignedCert "a" nil nil 1 "ca"', "expected sprig.certificate"],
  ['genCAWithKey "a" 1 "junk"', "no PEM data"],
  ['genCA "a" 99999999', "years 0 to 9999"],
  ['buildCustomCert "!" "!"', "unable to decode base64 certificate"],
])("%s fails", (pipeline, message) => {
  expect(() => evaluate(pipeline)).toThrow(message);
});

test(
  "a bcrypt hash verifies",
  () => {
    expect(Bun.password.verifySync("pässword", evaluate('bcrypt "pässword"'))).toBe(true);
  },
  SLOW,
);

test("encrypted text decrypts", () => {
  const texts = fc.string({ unit: "grapheme", maxLength: 40 });
  fc.assert(
    fc.property(texts, texts, (password, text) => {
      const key = JSON.stringify(password);
      expect(evaluate(`${JSON.stringify(text)} | encryptAES ${key} | decryptAES ${key}`)).toBe(text);
    }),
    { seed: 1 },
  );
});

test(
  "a certificate is kept until its CA nears its end, then both are renewed",
  () => {
    const source = `{{ $ca := genCA "ca" 100 }}{{ $leaf := genSignedCert "web" nil nil 365 $ca }}
{{ $ca.Cert }}{{ $leaf.Cert }}{{ $leaf.Key }}`;
    const first = renderRemembering(source);
    const after = (days: number) =>
      renderRemembering(source, { previous: first.entries, now: new Date(NOW.getTime() + days * 86_400_000) });
    expect(after(79).text).toBe(first.text);
    const renewed = after(81);
    const [ca, leaf, key] = pemBlocks(renewed.text);
    expect(first.text).not.toContain(ca);
    expect(new X509Certificate(leaf).verify(new X509Certificate(ca).publicKey)).toBe(true);
    expect(new X509Certificate(leaf).checkPrivateKey(createPrivateKey(key))).toBe(true);
    expect(renewed.entries).toHaveLength(2);
  },
  SLOW,
);
