import { expect, test } from "bun:test";
import { applyPatch } from "diff";
import fc from "fast-check";
import { diffFiles, formatChanges } from "../../core/diff.ts";
import { SecretMasker } from "../../core/redact/mask.ts";

const filesOf = (texts: Record<string, string>) =>
  new Map(Object.entries(texts).map(([path, text]) => [path, Buffer.from(text)]));
const diff = (from, to, masker?: SecretMasker) => diffFiles(filesOf(from), filesOf(to), { masker });
const object = (kind: string, data: string, metadata = "name: a") =>
  `apiVersion: v1\nkind: ${kind}\nmetadata: {${metadata}}\ndata: {${data}}\n`;
const changedLines = (changes) => changes.flatMap((change) => change.diff.match(/^[-+].*/gm));

test("layout, key order and file name are not changes", () => {
  const tidy = "# note\nkind: ConfigMap\napiVersion: 'v1'\ndata:\n  b: two\n  a: one\nmetadata:\n  name: a\n";
  expect(diff({ "a.yaml": object("ConfigMap", "a: one, b: two") }, { "moved.yaml": tidy })).toEqual([]);
});

test("a changed object is named, with only the changed line marked", () => {
  const changes = diff({ "a.yaml": object("ConfigMap", "a: one") }, { "b.yaml": object("ConfigMap", "a: two") });
  expect(changedLines(changes)).toEqual(["-  a: one", "+  a: two"]);
  expect(formatChanges(changes, { color: false })).toStartWith('ConfigMap "a" changed (b.yaml)\n@@ -1,6 +1,6 @@\n');
  expect(formatChanges(changes, { color: true })).toContain("\x1b[32m+  a: two\x1b[0m\n");
});

test("another namespace makes another object, even in the same file", () => {
  const inside = (namespace) => ({ "a.yaml": object("ConfigMap", "", `name: a, namespace: ${namespace}`) });
  const changes = diff(inside("one"), inside("two"));
  expect(changes.map(({ action, id }) => `${action} ${id?.namespace}`)).toEqual(["removed one", "added two"]);
});

test("other files pair up by path", () => {
  const changes = diff({ "a.conf": "x\n", bin: "\0a", "c.yml": "{{" }, { "b.conf": "x\n", bin: "\0b", "c.yml": "{{{" });
  expect(changes.slice(0, 3)).toEqual([
    { action: "removed", path: "a.conf", diff: "@@ -1,1 +0,0 @@\n-x\n" },
    { action: "added", path: "b.conf", diff: "@@ -0,0 +1,1 @@\n+x\n" },
    { action: "changed", path: "bin", diff: "Binary content is not shown\n" },
  ]);
  expect(changes[3]?.diff).toContain("+{{{");
});

test("the hunks turn the old text into the new", () => {
  const text = fc.array(fc.constantFrom("a\n", "b\n", "c\n", "\n"), { maxLength: 30 }).map((lines) => lines.join(""));
  fc.assert(
    fc.property(text, text, (from, to) => {
      fc.pre(from !== to);
      expect(applyPatch(from, diff({ f: from }, { f: to })[0]!.diff)).toBe(to);
    }),
    { seed: 1 },
  );
});

test("a changed Secret value shows as changed, and the same whatever it is", () => {
  const secret = (value) => ({ "s.yaml": object("Secret", `kept: a2VwdA==, password: ${value}`) });
  const changes = diff(secret("b2xk"), secret("bmV3"), new SecretMasker());
  expect(changedLines(changes)).toEqual([
    expect.stringMatching(/^- +password:/),
    expect.stringMatching(/^\+ +password:/),
  ]);
  expect(changes[0]?.diff).not.toMatch(/b2xk|bmV3|a2VwdA/);
  expect(diff(secret("b3RoZXI="), secret("YWdhaW4="), new SecretMasker())).toEqual(changes);
  expect(diff({}, secret("bmV3"), new SecretMasker())[0]?.diff).not.toContain("bmV3");
  expect(diff(secret("b2xk"), secret("bmV3"))[0]?.diff).toContain("+  password: bmV3");
});

test("a known secret is hidden in any object, and its change still shows", () => {
  const masker = new SecretMasker();
  for (const secret of ["old-password", "new-password"]) masker.add(secret);
  const config = (password) => ({ "a.yaml": object("ConfigMap", `dsn: user/${password}@db`) });
  expect(changedLines(diff(config("old-password"), config("new-password"), masker))).toEqual([
    "-  dsn: user/***HIDDEN***@db",
    "+  dsn: user/***HIDDEN***@db",
  ]);
});

test("control characters do not reach the terminal", () => {
  expect(formatChanges(diff({}, { f: "\x1b[2J\n" }))).toContain("+\\x1b[2J");
});
