import { expect, test } from "bun:test";
import { verdictOf } from "../../../core/troubleshoot/verdict.ts";

const REFUSED = [{ error: "Nodes may not be listed", isRbac: true }];

test.each([
  ["no checks are no pass", [], [], "none", "none"],
  ["passes pass", [{ isPass: true, strict: true }], [], "pass", "none"],
  ["no matching outcome is a warning", [{ isPass: true }, {}], [], "warn", "none"],
  ["a strict warning stops nothing", [{ isWarn: true, strict: true }], [], "warn", "none"],
  ["a failure stops the service", [{ isFail: true }, { isPass: true, strict: true }], [], "fail", "automatic"],
  ["a strict failure stops everyone", [{ isFail: true }, { isFail: true, strict: true }], [], "fail", "all"],
  ["an unsupported check is no pass", [{ isPass: true }, { isNotRun: true }], [], "incomplete", "none"],
  ["a strict check must run for the service", [{ isNotRun: true, strict: true }], [], "incomplete", "automatic"],
  ["so must one whose data was refused", [{ isNotRun: true }], REFUSED, "incomplete", "automatic"],
  ["an error that no check minds is harmless", [{ isPass: true }], REFUSED, "pass", "none"],
])("%s", (_rule, flags, errors, state, blocks) => {
  const results = flags.map((each) => ({ title: "Check", message: "", ...each }));
  expect<object>(verdictOf({ results, errors })).toMatchObject({ state, blocks });
});
