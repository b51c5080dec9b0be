import { expect, test } from "bun:test";
import fc from "fast-check";
import { deployChoice } from "../../../agent/lifecycle/deploy-choices.ts";
import { refusal, requiredBefore } from "../../../agent/lifecycle/deploy-rules.ts";

/** Each word is a version: its release's number, then ! if required, * if deployed, + if once deployed, x if recalled. */
function historyOf(text: string): any {
  const words = text.split(" ");
  const versions = words.map((word, sequence) => ({
    sequence,
    version: `${Number.parseInt(word, 10)}.0.0`,
    cursor: `${Number.parseInt(word, 10)}`,
    rendered: true,
    allowRollback: true,
    required: word.includes("!"),
    recalled: word.includes("x") ? "bad" : undefined,
    deployedAt: /[*+]/.test(word) ? "then" : undefined,
  }));
  return { versions, deployed: text.includes("*") ? words.findIndex((word) => word.includes("*")) : undefined };
}

test.each([
  ["the first deploy may be of any version", "1 2! 3", 2, undefined],
  ["a required release cannot be skipped", "1* 2! 3", 2, "2.0.0 is required"],
  ["the required release itself is open", "1* 2! 3", 1, undefined],
  ["copies of a release count once", "1* 2! 2! 3", 2, undefined],
  ["a copy of the deployed release is passed", "1+ 2!* 2! 3", 3, undefined],
  ["a recalled release binds nobody", "1* 2!x 3", 2, undefined],
  ["there is no way back from a required release", "1+ 2!*", 0, "no way back"],
  ["nor across one", "1+ 2!+ 3*", 0, "no way back"],
  ["but there is to one", "1+ 2!+ 3*", 1, undefined],
  ["and within one", "2!+ 2!*", 0, undefined],
  ["one that was never reached does not bar the way back", "1+ 2* 3!", 0, undefined],
  ["pulling an older release again does not get round it", "1+ 2!* 1", 2, "no way back"],
  ["nor does pulling one that was never stored", "2!* 1", 1, "no way back"],
  ["a required release stored again keeps its place", "1* 2! 3! 2!", 3, undefined],
])("%s", (_rule, text, sequence, expected) => {
  const history = historyOf(text);
  expect(refusal(history, history.versions[sequence])?.problem).toEqual(expected && expect.stringContaining(expected));
});

test.each([
  ["before any deploy, each version is deployed", "1 2", undefined, ["deploy", "deploy"]],
  ["an earlier version is rolled back to", "1+ 2* 3", 1, ["rollback", "redeploy", "deploy"]],
  ["after a failed deploy, so is the deployed one", "1+ 2* 3", 2, ["rollback", "rollback", "deploy"]],
  ["an older release that is stored again is a way back", "1+ 2* 1", 1, ["rollback", "redeploy", "rollback"]],
])("%s", (_rule, text, attempted, expected) => {
  const history = { ...historyOf(text), attempted };
  expect(history.versions.map((record) => deployChoice(history, record).action)).toEqual(expected);
});

test("the required steps are each allowed in turn, and lead to the goal", () => {
  const releases = fc.array(fc.integer({ min: 1, max: 8 }), { minLength: 1, maxLength: 10 });
  const property = fc.property(releases, (numbers) => {
    const history = historyOf(["0*", ...numbers.map((number) => `${number}${number % 2 ? "!" : ""}`)].join(" "));
    const goal = history.versions.at(-1);
    const steps = requiredBefore(history, goal);
    const expected = [1, 3, 5, 7].filter((number) => numbers.includes(number) && number < numbers.at(-1));
    expect(steps.map(({ cursor }) => Number(cursor))).toEqual(expected);
    for (const step of [...steps, goal]) {
      expect(refusal(history, step)).toBeUndefined();
      step.deployedAt = "now";
      history.deployed = step.sequence;
    }
  });
  fc.assert(property, { seed: 6 });
});
