import { expect, test } from "bun:test";
import fc from "fast-check";
import { InputError } from "../../../core/errors.ts";
import { parseUpgradeFlags } from "../../../core/helm/upgrade-flags.ts";

test.each([
  ["a value may be the next entry", ["--timeout", "1h30s"], { timeoutMs: 3_630_000 }],
  ["the last repeat wins", ["--history-max=15", "--history-max", "0"], { historyMax: 0 }],
  ["a switch can be turned off", ["--no-hooks", "--no-hooks=false", "--skip-crds"], { noHooks: false, skipCrds: true }],
  ["atomic waits", ["--atomic"], { atomic: true, wait: true }],
  ["Helm 4's names count", ["--force-replace", "--wait=legacy"], { force: true, wait: true }],
  ["waiting for hooks only is no wait", ["--wait=hookOnly", "--wait-for-jobs"], { wait: false, waitForJobs: true }],
  [
    "empty entries pass",
    ["", "--create-namespace", "--take-ownership"],
    { createNamespace: true, takeOwnership: true },
  ],
  ["harmless flags pass", ["--debug", "-i", "-o", "json"], { unsupported: [] }],
  [
    "unknown flags are listed without values",
    ["--kube-token=hush", "--post-renderer", "./x", "--reuse-values", "--wait"],
    { unsupported: ["--kube-token", "--post-renderer", "--reuse-values"], wait: true },
  ],
  [
    "settings come in Helm's order",
    ["--set-string=a=1", "--set", "a=2", "--set-json", "a=3"],
    {
      settings: [
        { flag: "set-json", text: "a=3" },
        { flag: "set", text: "a=2" },
        { flag: "set-string", text: "a=1" },
      ],
    },
  ],
])("%s", (_rule, flags, expected) => {
  expect(parseUpgradeFlags(flags)).toMatchObject(expected);
});

test.each([
  [["--timeout"], "needs a value"],
  [["--timeout", "600"], "with its unit"],
  [["--timeout=-1s"], "with its unit"],
  [["--timeout 600s"], "followed by a space"],
  [["--history-max=many"], "whole number"],
  [["--wait=maybe"], "true or false"],
  [["--wait", "true"], "Entry 2"],
  [["--set-file", "a=notes.txt"], "reads a file"],
  [["--values=more.yaml"], "reads a file"],
  [["-fmore.yaml"], "reads a file"],
])("%j is refused", (flags, message) => {
  expect(() => parseUpgradeFlags(flags)).toThrow(message);
});

test("any flags give options or an InputError", () => {
  const entry = fc.oneof(fc.string(), fc.constantFrom("--set", "--timeout", "--wait=", "-o", "--x", "5m", "--"));
  const property = fc.property(fc.array(entry), (flags) => {
    try {
      expect(parseUpgradeFlags(flags).unsupported.every((name) => /^--?[\w-]+$/.test(name))).toBe(true);
    } catch (error) {
      expect(error).toBeInstanceOf(InputError);
    }
  });
  fc.assert(property, { seed: 1 });
});
