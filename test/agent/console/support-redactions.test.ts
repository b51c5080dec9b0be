import { expect, test } from "bun:test";
import { holderOf, redactorsByLine } from "../../../agent/console/support/redactions.ts";

test.each([
  ["a file holds itself", "logs/a.log", "logs/a.log"],
  ["an archive holds its members", "logs/old.tgz/var/a.log", "logs/old.tgz"],
  ["the start of a name is not a holder", "logs/a.log.1", undefined],
  ["a leading slash ends the search", "/absent", undefined],
])("%s", (_rule, path, holder) => {
  expect(holderOf(path, new Set(["logs/a.log", "logs/old.tgz"]))).toBe(holder);
});

test("a file's lines come in order, each with all its redactors", () => {
  const entries = [
    { redactor: "ip", builtIn: true, file: "a", lines: [9, 10] },
    { redactor: "ours", builtIn: false, file: "a", lines: [2, 10] },
    { redactor: "ours", builtIn: false, file: "b", lines: [1] },
  ];
  expect([...redactorsByLine(entries, "a")]).toEqual([
    [2, ["ours"]],
    [9, ["ip"]],
    [10, ["ip", "ours"]],
  ]);
});
