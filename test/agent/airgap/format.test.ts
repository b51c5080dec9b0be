import { expect, test } from "bun:test";
import fc from "fast-check";
import { decodeManifest, encodeManifest } from "../../../agent/airgap/format.ts";
import { InputError } from "../../../core/errors.ts";
import { sha256 } from "../../../core/files.ts";
import { contentsOf, newKey } from "../../support/bundle-contents.ts";

const [vendor, stranger] = [newKey(), newKey()];
const { contents } = contentsOf([[Buffer.from("one"), Buffer.from("two")], [Buffer.from("one")]]);
const signed = encodeManifest(contents, [vendor]);
const parsed = (bytes = signed) => JSON.parse(Buffer.from(bytes).toString());
const decode = (value, keys = []) => decodeManifest(Buffer.from(JSON.stringify(value)), "f", keys);

function canonical(value) {
  if (Array.isArray(value)) return `[${value.map(canonical)}]`;
  if (typeof value !== "object") return JSON.stringify(value);
  return `{${Object.keys(value)
    .sort()
    .map((key) => `"${key}":${canonical(value[key])}`)}}`;
}

test("any notes come back as they were, under a signature that holds", () => {
  const property = fc.property(fc.string({ unit: "grapheme", minLength: 1 }), (notes) => {
    const given = { ...contents, release: { version: "1", notes } };
    expect(decodeManifest(encodeManifest(given, [vendor]), "f", [vendor.publicKey])).toMatchObject(given);
  });
  fc.assert(property, { seed: 1, numRuns: 100 });
});

test("the digest is the documented one, whatever the order of fields or keys", () => {
  const { digest, signatures, ...rest } = parsed();
  expect(digest).toBe(`sha256:${sha256(`longshore bundle\n${canonical(rest)}`)}`);
  expect(decode(Object.fromEntries(Object.entries(parsed()).reverse()), [vendor.publicKey]).digest).toBe(digest);
  expect(encodeManifest(contents, [vendor, stranger, vendor])).toEqual(encodeManifest(contents, [stranger, vendor]));
});

test("a changed byte is refused, or changes nothing that the bundle says", () => {
  const property = fc.property(fc.nat(signed.length - 1), fc.nat(255), (at, byte) => {
    let manifest;
    try {
      manifest = decodeManifest(Uint8Array.from(signed).with(at, byte), "f", [vendor.publicKey]);
    } catch (error) {
      return void expect(error).toBeInstanceOf(InputError);
    }
    expect(manifest).toEqual(parsed());
  });
  fc.assert(property, { seed: 1, numRuns: 1500 });
});

test("any other value in any field is refused with a cause", () => {
  const pathsIn = (value) =>
    typeof value === "object"
      ? Object.keys(value).flatMap((key) => [[key], ...pathsIn(value[key]).map((path) => [key, ...path])])
      : [];
  const property = fc.property(fc.constantFrom(...pathsIn(parsed())), fc.jsonValue({ maxDepth: 2 }), (path, value) => {
    const manifest = parsed();
    path.slice(0, -1).reduce((holder, key) => holder[key], manifest)[path.at(-1)] = value;
    fc.pre(!Bun.deepEquals(manifest, parsed()));
    expect(() => decode(manifest, [vendor.publicKey])).toThrow(InputError);
  });
  fc.assert(property, { seed: 1, numRuns: 1500 });
});

test.each([
  ["null", "null"],
  ["a list", "[]"],
  ["a field named by a number", JSON.stringify({ ...parsed(), 7: "more" })],
  ["endless nesting", JSON.stringify({ ...parsed(), more: "X" }).replace('"X"', "[".repeat(1e5) + "]".repeat(1e5))],
])("%s counts as damage", (_, text) => {
  expect(() => decodeManifest(Buffer.from(text), "f", [])).toThrow("altered or damaged");
});

test("a pinned key tells unsigned, foreign and altered bundles apart", () => {
  const pinned = [vendor.publicKey];
  expect(() => decode(parsed(encodeManifest(contents)), pinned)).toThrow("not signed");
  expect(() => decode(parsed(encodeManifest(contents, [stranger])), pinned)).toThrow("signed by another key");
  const other = parsed(encodeManifest({ ...contents, requires: [] }));
  expect(() => decode({ ...other, signatures: parsed().signatures }, pinned)).toThrow("signature does not match");
  expect(decode(parsed(encodeManifest(contents, [stranger, vendor])), pinned).app).toBe("shop");
});

test("a newer format asks for a newer agent", () => {
  expect(() => decode({ formatVersion: 2 })).toThrow(/format 2.*Upgrade the agent/s);
});

test("what could not be read is not written", () => {
  const [image] = contents.images;
  const [blob] = image.blobs;
  const encode = (change) => () => encodeManifest({ ...contents, ...change });
  expect(encode({ app: "../shop" })).toThrow("app");
  expect(encode({ omitted: [{ digest: blob.digest, image: image.name }] })).toThrow("no base");
  expect(encode({ images: [image, { ...image, blobs: [{ ...blob, size: 9 }] }] })).toThrow("two sizes");
});
