import { expect, test } from "bun:test";
import fc from "fast-check";
import { Host, objectsIn } from "../support/agent.ts";
import { runs } from "../support/fuzz.ts";
import { tool } from "../support/tools.ts";

const oneOf = (words: string) => fc.constantFrom(...words.split(" "));
const joined = (...parts) => fc.tuple(...parts).map((texts) => texts.join(""));
const some = (part, glue: string, minLength = 0) =>
  fc.array(part, { minLength, maxLength: 3 }).map((texts) => texts.join(glue));
const quoted = (text) => text.map((each) => JSON.stringify(each));

const suffix = fc.constantFrom("", "", "", "-0", "-a.1", "+b");
const comparison = joined(oneOf(" = != > < >= <= ~ ^"), some(oneOf("0 1 2 x"), ".", 1), suffix);
const constraint = oneOf(", ||").chain((glue) => some(comparison, glue, 1));
const text = quoted(some(fc.constantFrom(..."aB1é _-./:#\n'", "foo", "HTTP", "true", "- ", "1e3"), ""));
const value = fc.oneof(text, oneOf("nil 0 -42 1.5 1e21 true list dict (until\t2)"));

test.each([
  ["constraints", ["semverCompare", quoted(constraint), quoted(joined(some(oneOf("0 1 2"), ".", 1), suffix))]],
  ["formats", ["printf", quoted(joined(oneOf("%"), some(oneOf("# + - 0 5 ."), ""), oneOf("v s d q x f g t"))), value]],
  ["text", [oneOf("title camelcase snakecase kebabcase base dir ext clean squote initials"), text]],
  ["conversions", [oneOf("toYaml toJson toString toStrings int64 float64 quote empty kindOf"), value]],
])("random %s print as in Helm", (_name, words) => {
  const parts = words.map((word) => (typeof word === "string" ? fc.constant(word) : word));
  const calls = [...new Set(fc.sample(fc.tuple(...parts), runs(500)).map((call) => call.join(" ")))];
  const lines = calls.map((call, index) => `  k${index}: {{ ${call} | toJson | b64enc | quote }}`);
  const host = new Host({
    "chart/Chart.yaml": "apiVersion: v2\nname: echo\nversion: 1.0.0\n",
    "chart/templates/a.yaml": `apiVersion: v1\nkind: ConfigMap\nmetadata: {name: echo}\ndata:\n${lines.join("\n")}\n`,
  });
  const results = (output: string) => {
    const [{ data }] = Object.values<any>(objectsIn(output));
    return calls.map((call, index) => `${call} => ${atob(data[`k${index}`])}`);
  };
  const helm = Bun.spawnSync([tool("helm"), "template", "chart"], { cwd: host.folder });
  expect(helm.stderr.toString()).toBe("");
  expect(results(host.ok(["render", "chart"]).stdout)).toEqual(results(helm.stdout.toString()));
});
