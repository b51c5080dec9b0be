import { expect, test } from "bun:test";
import fc from "fast-check";
import { isLitter, unpackArchive } from "../../core/archive.ts";
import { InputError } from "../../core/errors.ts";
import { zipOf } from "../support/zip.ts";

const texts = (zip: Uint8Array) =>
  Object.fromEntries([...unpackArchive(zip, "a.zip")].map(([path, bytes]) => [path, `${Buffer.from(bytes)}`]));

test("reads backslashes, folders, links, empty files and names in either encoding", () => {
  const zip = zipOf([
    { name: "my app\\" },
    { name: "my app\\a.yaml", content: "a" },
    { name: "empty" },
    { name: "stored", content: "s", method: 0 },
    { name: "link", content: "stored", mode: 0o120777 },
    { name: "größe", content: "utf-8", mode: 0o100644 },
    { name: Buffer.of(0x81, 0x62, 0x65, 0x72), content: "cp437" },
  ]);
  expect(texts(zip)).toEqual({
    "my app/a.yaml": "a",
    empty: "",
    stored: "s",
    link: "s",
    größe: "utf-8",
    über: "cp437",
  });
});

test.each([
  ["a path that climbs", { name: "..\\a" }, "points outside its folder"],
  ["a link that leaves", { name: "a", content: "../b", mode: 0o120777 }, "outside its folder"],
  ["a password", { name: "a", flags: 1 }, "protected by a password"],
  ["Deflate64", { name: "a", method: 9 }, "zip method 9"],
  ["more than it states", { name: "a", content: "x".repeat(9999), size: 10 }, '"a" is damaged'],
  ["a size past the limit", { name: "a", size: 2 ** 32 - 2 }, "limit"],
])("refuses %s", (_name, entry, message) => {
  expect(() => texts(zipOf([entry]))).toThrow(message);
});

test("a cut or a changed byte gives a refusal, or the same files", () => {
  const zip = zipOf([
    { name: "a.yaml", content: "kind: A\n".repeat(9) },
    { name: "b.yaml", content: "b", method: 0 },
  ]);
  const contents = texts(zip);
  for (let length = 0; length < zip.length; length++) expect(() => texts(zip.subarray(0, length))).toThrow(InputError);
  fc.assert(
    fc.property(fc.nat(zip.length - 1), fc.nat(255), (at, byte) => {
      let outcome: unknown;
      try {
        outcome = texts(Uint8Array.from(zip).with(at, byte));
      } catch (error) {
        outcome = error;
      }
      if (!(outcome instanceof InputError)) expect(outcome).toEqual(contents);
    }),
    { seed: 11, numRuns: 2000 },
  );
});

test("litter is told from a release's own files", () => {
  const litter = [".git/HEAD", "a/Thumbs.db", "desktop.ini", "a.yaml~", ".a.yaml.swp", ".#a", "a.yaml:Zone.Identifier"];
  expect(litter.filter(isLitter)).toEqual(litter);
  expect([".gitignore", ".helmignore", "a~b.yaml", "#1.yaml", "movie.swp"].filter(isLitter)).toEqual([]);
});
