import { expect, test } from "bun:test";
import { loadFormat } from "../../../core/formats.ts";
import { freshInputs } from "../../../core/inputs.ts";
import { lintRelease } from "../../../core/lint/index.ts";

const PASS = "outcomes: [{pass: {message: Fine}}]";

test.each([
  ["a sound spec", "Preflight", ["analyzers:", `- clusterVersion: {strict: "true", ${PASS}}`], []],
  ["a map for a list", "Preflight", ["analyzers: {clusterVersion: {}}"], ["5 invalid-check"]],
  ["a bare word", "SupportBundle", ["collectors:", "- clusterInfo: {}", "- logs"], ["7 invalid-check"]],
  ["a flag that is none", "Preflight", ["analyzers:", `- distribution: {strict: maybe, ${PASS}}`], ["6 invalid-check"]],
  [
    "a bad pattern",
    "Preflight",
    ["analyzers:", `- textAnalyze: {fileName: a, regex: "(", ${PASS}}`],
    ["6 invalid-check"],
  ],
  [
    "unknown types",
    "SupportBundle",
    ["collectors:", "- teaLeaves: {}", "analyzers:", "- crystalBall: {}"],
    ["6 unsupported-check", "8 unsupported-check"],
  ],
  [
    "each redactor that does not compile",
    "Redactor",
    [
      "redactors:",
      '- removals: {regex: [{redactor: "("}]}',
      "- removals: {values: [abc]}",
      '- removals: {regex: [{redactor: "["}]}',
    ],
    ["6 invalid-redactor", "8 invalid-redactor"],
  ],
])("lint of %s", async (_name, kind, lines, expected) => {
  const text = `apiVersion: troubleshoot.sh/v1beta2\nkind: ${kind}\nmetadata: {name: x}\nspec:\n  ${lines.join("\n  ")}\n`;
  const files = new Map([["spec.yaml", Buffer.from(text)]]);
  const inputs = freshInputs({ files, version: "1" }, { name: "shop", namespace: "default" });
  const findings = lintRelease(await loadFormat(files), inputs, {}, new Date(0));
  expect(findings.map(({ line, rule }) => `${line} ${rule}`)).toEqual(expected);
});

test("a condition may take its number from a required item", async () => {
  const head = (apiVersion, kind) => `apiVersion: ${apiVersion}\nkind: ${kind}\nmetadata: {name: x}\nspec:\n`;
  const config = `${head("kots.io/v1beta1", "Config")}  groups: [{name: g, items: [{name: nodes, type: text, required: true}]}]`;
  const check = `nodeResources: {outcomes: [{fail: {when: 'count() < repl{{ ConfigOption "nodes" }}', message: Few}}]}`;
  const spec = `${head("troubleshoot.sh/v1beta2", "Preflight")}  analyzers:\n  - ${check}\n`;
  const files = new Map([
    ["config.yaml", Buffer.from(config)],
    ["spec.yaml", Buffer.from(spec)],
  ]);
  const inputs = freshInputs({ files, version: "1" }, { name: "shop", namespace: "default" });
  expect(lintRelease(await loadFormat(files), inputs, {}, new Date(0))).toEqual([]);
});
