import { afterAll, expect, test } from "bun:test";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import fc from "fast-check";
import { isArchive, isLitter, packArchive, stripCommonFolder, unpackArchive } from "../../core/archive.ts";
import { InputError } from "../../core/errors.ts";
import { LIMITS } from "../../core/limits.ts";
import { type Entry, tarOf } from "../support/tar.ts";

const filesOf = (texts: Record<string, string>) =>
  new Map(Object.entries(texts).map(([path, text]) => [path, Buffer.from(text)]));
const textsOf = (files) => Object.fromEntries([...files].map(([path, bytes]) => [path, Buffer.from(bytes).toString()]));
const unpack = async (entries: Entry[], options = {}) => textsOf(unpackArchive(await tarOf(entries), "a.tar", options));
const symlink = (name: string, linkname: string): Entry => ({ name, linkname, type: "symlink" });

const LONG = `${"folder/".repeat(20)}${"n".repeat(90)}.yaml`;
const SAMPLE = { "a.yaml": "a: 1\n", "größe/日本.txt": "é", [LONG]: "long", empty: "" };
const scratch = mkdtempSync(join(tmpdir(), "longshore-archive-"));
afterAll(() => rmSync(scratch, { recursive: true }));

function systemTar(args: string[], stdin?: Uint8Array) {
  const { stdout, stderr, exitCode } = Bun.spawnSync(["tar", ...args], {
    stdin,
    env: { ...process.env, COPYFILE_DISABLE: "1" },
  });
  expect([exitCode, stderr.toString()]).toEqual([0, ""]);
  return stdout;
}

test("unpacking gives back what was packed, in whatever order it was given", () => {
  const step = fc.oneof(fc.string({ unit: "grapheme", maxLength: 60 }), fc.constantFrom("._a", "a\\b", "__MACOSX"));
  const path = fc
    .array(step, { maxLength: 4 })
    .map((steps) => [...steps.map((s) => `${s.replace(/[/\0]/g, "")}d`), "f"].join("/"));
  const entries = fc.uniqueArray(
    fc.tuple(
      path.filter((p) => !/^(.:)?\\|\.\.\\/.test(p)),
      fc.uint8Array({ maxLength: 1100 }),
    ),
    { selector: ([p]) => p },
  );
  fc.assert(
    fc.property(entries, (list) => {
      const packed = packArchive(new Map(list));
      expect(packArchive(new Map(list.toReversed()))).toEqual(packed);
      const found = unpackArchive(packed, "a.tgz");
      expect(found.size).toBe(list.length);
      for (const [name, bytes] of list) expect([...found.get(name)!]).toEqual([...bytes]);
    }),
    { seed: 1, numRuns: 60 },
  );
});

test("names of every length survive, where a pax record's own length gains a digit", () => {
  const files = Object.fromEntries(Array.from({ length: 1010 }, (_, n) => [`é${"x".repeat(n)}`, ""]));
  expect(textsOf(unpackArchive(packArchive(filesOf(files)), "a.tgz"))).toEqual(files);
});

test("tar opens it, private to its owner", () => {
  const folder = mkdtempSync(join(scratch, "out"));
  systemTar(["-xzf", "-", "-C", folder], packArchive(filesOf(SAMPLE)));
  for (const [path, text] of Object.entries(SAMPLE)) expect(readFileSync(join(folder, path), "utf8")).toBe(text);
  expect(statSync(join(folder, "a.yaml")).mode & 0o777).toBe(0o600);
  expect(statSync(join(folder, "größe")).mode & 0o777).toBe(0o700);
});

test.each(["gnu", "pax", "ustar"])("reads what tar writes as %s", (format) => {
  const folder = join(scratch, format);
  mkdirSync(folder);
  systemTar(["-xzf", "-", "-C", folder], packArchive(filesOf(SAMPLE)));
  const packed = systemTar([`--format=${format}`, "-cf", "-", "-C", folder, "."]);
  expect(isArchive(packed)).toBe(true);
  expect(textsOf(unpackArchive(packed, "a.tar"))).toEqual(SAMPLE);
});

test("Windows separators become slashes, and the last entry of a name wins", async () => {
  const entries = [
    { name: "app/a", content: "old" },
    { name: ".\\app\\a", content: "new" },
  ];
  expect(await unpack(entries)).toEqual({ "app/a": "new" });
});

test("litter goes only when asked", async () => {
  const entries = ["._app", "app/._a", "app/.DS_Store", "__MACOSX/app/b", "app/a._b"].map((name) => ({ name }));
  expect(await unpack(entries, { dropLitter: true })).toEqual({ "app/a._b": "" });
  expect(Object.keys(await unpack(entries))).toHaveLength(5);
  expect(isLitter(".helmignore")).toBe(false);
});

test("links inside the folder become their content", async () => {
  const found = await unpack([
    symlink("b/early", "../a/f"),
    { name: "a/f", content: "x" },
    { name: "hard", type: "link", linkname: "./a/f" },
    symlink("folder", "a"),
    symlink("through", "folder/f"),
  ]);
  expect(found).toEqual({ "a/f": "x", "b/early": "x", hard: "x", "folder/f": "x", through: "x" });
});

test.each<[string, Entry[], string]>([
  ["a climbing name", [{ name: "a/../../b" }], '"a/../../b" points outside'],
  ["an absolute name", [{ name: "/srv/b" }], '"/srv/b" points outside'],
  ["a Windows climb", [{ name: "..\\b" }], '"../b" points outside'],
  ["a drive letter", [{ name: "C:\\b" }], '"C:/b" points outside'],
  ["climbing litter", [{ name: "../._b" }], '"../._b" points outside'],
  ["an absolute link", [symlink("l", "/srv/b")], '"l" is a link to "/srv/b", outside'],
  ["a climbing link", [symlink("a/l", "../../b")], '"a/l" is a link to "../../b", outside'],
  ["a link that climbs through another", [symlink("l", "a/up/.."), symlink("a/up", "..")], "outside its folder"],
  ["a climbing hard link", [{ name: "l", type: "link", linkname: "../b" }], '"l" is a link to "../b", outside'],
  ["a file under a link", [symlink("l", "/srv"), { name: "l/b" }], '"l/b" lies under the link'],
  ["a dangling link", [symlink("l", "gone")], "does not contain"],
  ["links in a ring", [symlink("a", "b"), symlink("b", "a")], "loops"],
  ["a link to its own folder", [symlink("a/l", ".")], "loops"],
  ["a file that is also a folder", [{ name: "a/b" }, { name: "a" }], "both a file and a folder"],
  ["a pipe", [{ name: "p", type: "fifo" }], '"p" is a device, a pipe'],
])("refuses %s", async (_rule, entries, message) => {
  const tar = await tarOf(entries);
  expect(() => unpackArchive(tar, "a.tar", { dropLitter: true })).toThrow(message);
});

test("links cannot multiply past the limits", async () => {
  const entries: Entry[] = [{ name: "d0/f" }];
  for (let n = 1; n < 30; n++) entries.push(symlink(`d${n}/a`, `../d${n - 1}`), symlink(`d${n}/b`, `../d${n - 1}`));
  await expect(unpack(entries)).rejects.toThrow(`limit of ${LIMITS.archiveFiles} entries`);
  const links = Array.from({ length: LIMITS.archiveBytes / 2 ** 20 }, (_, n) => symlink(`l${n}`, "f"));
  await expect(unpack([{ name: "f", content: "x".repeat(2 ** 20) }, ...links])).rejects.toThrow("MiB");
});

test("a cut is reported wherever it falls", () => {
  const packed = packArchive(filesOf(SAMPLE));
  for (let end = 2; end < packed.length; end += 7) {
    expect(() => unpackArchive(packed.subarray(0, end), "a.tgz")).toThrow("a.tgz: The archive is truncated");
  }
  const tar = Bun.gunzipSync(packed);
  for (let end = 512; end < tar.length - 512; end += 256) {
    expect(() => unpackArchive(tar.subarray(0, end), "a.tar")).toThrow("a.tar: The archive is truncated");
  }
});

test("a flipped byte gives an InputError or the right files", () => {
  const packed = packArchive(filesOf(SAMPLE));
  for (let at = 0; at < packed.length; at += 3) {
    const flipped = packed.with(at, packed[at]! ^ 0x55);
    let result;
    try {
      result = textsOf(unpackArchive(flipped, "a.tgz"));
    } catch (error) {
      result = error;
    }
    if (!(result instanceof InputError)) expect(result).toEqual(SAMPLE);
  }
  expect(() => unpackArchive(Bun.gunzipSync(packed).with(1030, 1), "a.tar")).toThrow("bad header at byte 1024");
});

test("other files are told apart from archives", () => {
  const yaml = Buffer.from("kind: Config\n".repeat(100));
  expect(isArchive(yaml)).toBe(false);
  expect(() => unpackArchive(Bun.gzipSync(yaml), "a.gz")).toThrow("not a tar, .tar.gz or zip archive");
});

test.each([
  ["one top folder goes", ["app/m/a", "app/m/b"], ["m/a", "m/b"]],
  ["a file beside it keeps it", ["app/a", "app.yaml"], ["app/a", "app.yaml"]],
  ["a lone file stays", ["a"], ["a"]],
])("stripCommonFolder: %s", (_rule, paths, expected) => {
  expect([...stripCommonFolder(new Map(paths.map((path) => [path, new Uint8Array()]))).keys()]).toEqual(expected);
});
