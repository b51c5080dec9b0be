import { expect, test } from "bun:test";
import fc from "fast-check";
import { formatIndex, parseIndex } from "../../../agent/channel/index-file.ts";
import { generateKeyPair, readPrivateKey, readPublicKey, verify } from "../../../agent/channel/keys.ts";
import { checkSignature, signIndex } from "../../../agent/channel/trust.ts";
import { InputError } from "../../../core/errors.ts";

const given = (text: string) => ({ path: "key", bytes: Buffer.from(text) });
const pair = generateKeyPair();
const digest = `sha256:${"a".repeat(64)}`;
const id = "00000000-0000-4000-8000-000000000000";
const release = {
  version: "1",
  publishedAt: "2026-01-01T00:00:00Z",
  digest,
  size: 9,
  contentDigest: digest,
  required: true,
  recalled: "Bad",
};
const index = signIndex(
  { formatVersion: 1, id, name: "stable", serial: 3, releaseFormat: "kots", releases: [release], signatures: [] },
  [readPrivateKey(given(pair.privateKey))],
);
const parse = (value: unknown) => parseIndex(Buffer.from(JSON.stringify(value)), "channel.json");

test("the signature covers the documented bytes", () => {
  const text = `longshore channel index\n{"formatVersion":1,"id":"${id}","name":"stable","releaseFormat":"kots","releases":[{"contentDigest":"${digest}","digest":"${digest}","publishedAt":"2026-01-01T00:00:00Z","recalled":"Bad","required":true,"size":9,"version":"1"}],"serial":3}`;
  expect(verify(Buffer.from(text), index.signatures[0]!.signature, pair.publicKey)).toBe(true);
});

test("a changed byte is refused, or changes nothing", () => {
  const bytes = formatIndex(index);
  const property = fc.property(fc.nat(bytes.length - 1), fc.nat(255), (at, byte) => {
    let read: unknown;
    try {
      const parsed = parseIndex(new Uint8Array(bytes).with(at, byte), "channel.json");
      checkSignature(parsed, [pair.publicKey], "channel.json");
      read = parsed;
    } catch (error) {
      return void expect(error).toBeInstanceOf(InputError);
    }
    expect(read).toEqual(index);
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
});

test("arbitrary JSON is refused as bad input", () => {
  fc.assert(
    fc.property(fc.jsonValue(), (value) => void expect(() => parse(value)).toThrow(InputError)),
    { seed: 1 },
  );
});

test.each([
  [{ formatVersion: 2, releases: 0 }, "newer than this agent reads"],
  [{ serial: 1.5 }, "serial must be a whole number"],
  [{ extra: 1 }, 'unknown field "extra"'],
  [{ releases: [null] }, "releases[0] must be an object"],
  [{ releases: [release, release] }, "listed twice"],
  [{ releases: [{ ...release, digest: "sha256:../x" }] }, "releases[0].digest must be"],
  [{ releases: [{ ...release, size: 2 ** 31 }] }, "releases[0].size must be"],
  [{ releases: [{ ...release, version: "1\n2" }] }, "releases[0].version must be"],
])("fault %# is named", (change, message) => {
  expect(() => parse({ ...index, ...change })).toThrow(message);
});

test("a public key is normalised, and nothing else passes for one", () => {
  expect(readPublicKey(given(`Vendor's key\n${pair.publicKey.replaceAll("\n", "\r\n")}`))).toBe(pair.publicKey);
  expect(() => readPublicKey(given(pair.privateKey))).toThrow("This is a private key");
  expect(() => readPublicKey(given(pair.publicKey.repeat(2)))).toThrow("holds 2 keys");
  expect(() => readPublicKey(given(pair.publicKey.replace("MCow", "")))).toThrow("damaged");
  expect(() => readPublicKey(given("hello"))).toThrow("does not hold a public key");
});
