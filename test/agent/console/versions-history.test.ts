import { expect, test } from "bun:test";
import { nextUp, overrules, reasonOf, standIn } from "../../../agent/console/versions/history.ts";

const historyOf = (...versions: object[]): any => ({
  versions: versions.map((given, sequence) => ({ sequence, status: "pending", action: "deploy", ...given })),
});

test.each([
  ["the newest pending version is next", [{}, {}], 1],
  ["a held version is passed over", [{}, { status: "held" }], 0],
  ["a required release comes before the one that it bars", [{}, { refusal: "1.0 is required" }], 0],
  ["a version behind the deployed one is not next", [{ action: "rollback" }, { status: "deployed" }], undefined],
  ["a recalled release is not urged", [{ recalled: "Bad" }], undefined],
  ["nor is one that fails a strict check", [{ preflight: { blocks: "all" } }], undefined],
])("%s", (_rule, versions, expected) => {
  expect(nextUp(historyOf(...versions))?.sequence).toBe(expected);
});

test("a deploy takes the last stand-in, and a rollback the version itself", () => {
  const history = historyOf({ replacedBy: 1 }, { replacedBy: 2 }, {}, { action: "rollback", replacedBy: 4 }, {});
  expect(history.versions.map((version) => standIn(history, version).sequence)).toEqual([2, 2, 2, 3, 4]);
});

test.each([
  ["a hold is overruled", { status: "held" }, true],
  ["a failed check is overruled", { preflight: { blocks: "automatic" } }, true],
  ["a strict check cannot be", { preflight: { blocks: "all" } }, false],
  [
    "the way back runs no checks",
    { action: "rollback", deployedAt: "then", preflight: { blocks: "automatic" } },
    false,
  ],
])("%s", (_rule, version, expected) => {
  expect(overrules(historyOf(version).versions[0])).toBe(expected);
});

test.each([
  ["pull", "New release"],
  ["config set hostname, theme", "Config change: hostname, theme"],
  ["config regenerate db_password", "Regenerated db_password"],
  ["certificate renewal", "Certificate renewal"],
])("the change %p reads as %p", (change, expected) => {
  expect(reasonOf({ change })).toBe(expected);
});
