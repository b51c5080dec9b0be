import { expect, test } from "bun:test";
import fc from "fast-check";
import { Host, objectsIn, type Tree } from "../support/agent.ts";
import { chartTrees, topValues } from "../support/chart-trees.ts";
import { tool } from "../support/tools.ts";

const SEED = Number(process.env.SEED ?? 20240611);
const PATIENCE_MS = 300_000;

/** What Helm and the agent each make of a chart, and of values laid over it. */
async function renderWithBoth(chart: Tree, values: unknown = {}) {
  const host = new Host({ "given.yaml": JSON.stringify(values) });
  host.write(chart, "chart");
  const ours = host.spawn(["render", "chart", "--name", "demo", "--values", "given.yaml"]).done;
  const helm = Bun.spawnSync([tool("helm"), "template", "demo", "chart", "--values", "given.yaml"], {
    cwd: host.folder,
    env: { HOME: host.path("home"), KUBECONFIG: host.path("no-kubeconfig") },
    timeout: 60_000,
  });
  const { code, stdout, stderr } = await ours;
  return {
    theirs: helm.success ? objectsIn(helm.stdout.toString()) : undefined,
    ours: code === 0 ? objectsIn(stdout) : undefined,
    errors: `${helm.stderr}${stderr}`,
  };
}

const CHART_YAML = "apiVersion: v2\nname: demo\nversion: 1.0.0\n";
const configMap = (data: string) => `apiVersion: v1\nkind: ConfigMap\nmetadata:\n  name: demo\ndata:\n${data}\n`;

test.each(
  fc.sample(fc.tuple(chartTrees, topValues), { seed: SEED, numRuns: 50 }).map((input, at) => [at, ...input] as const),
)(
  "every chart of generated tree %d sees the values that Helm gives it",
  async (_at, chart, given) => {
    const { ours, theirs, errors } = await renderWithBoth(chart, given);
    expect(theirs, errors).toBeDefined();
    expect(ours, errors).toEqual(theirs);
  },
  PATIENCE_MS,
);

const WORDS =
  "y No on OFF null ~ true 0 007 0o7 0x1F 1_000 1e3 .5 1. +1 -0 12:30 2024-01-02 .inf .NaN << = - ? : # & * ! | > % @ ` ' \" \\ , [ ] { } --- é 日本 😀 a1 a10 a2 B word";
const piece = fc.constantFrom(
  ...WORDS.split(" "),
  " ",
  " ",
  "\n",
  "\t",
  "\u00a0",
  "a long run of plain words, fit to be folded",
);
const text = fc.array(piece, { maxLength: 6 }).map((pieces) => pieces.join(""));
const number = fc.oneof(
  fc.integer(),
  fc.double({ noNaN: true, noDefaultInfinity: true }),
  fc.constantFrom(1e6, 1e15, 1e21, 1e-7, 0.1),
);
const { data } = fc.letrec((tie) => ({
  data: fc.oneof(
    { maxDepth: 3 },
    fc.oneof(piece, text, number, fc.constantFrom(true, false, null)),
    fc.array(tie("data"), { maxLength: 3 }),
    // Helm's order of keys is not transitive where digits meet letters, so more than two could come out either way.
    fc.dictionary(
      text.filter((key) => key !== "<<"),
      tie("data"),
      { maxKeys: 2 },
    ),
  ),
}));

test(
  "toYaml writes generated data, and fromYaml reads it back, as in Helm",
  async () => {
    const cases = fc.sample(data, { seed: SEED, numRuns: 1500 });
    const template = configMap(`{{- range $at, $case := .Values.cases }}
  {{- $yaml := toYaml (dict "case" $case) }}
  written-{{ $at }}: {{ $yaml | toJson }}
  read-{{ $at }}: {{ fromYaml $yaml | toJson | toJson }}
{{- end }}`);
    const { ours, theirs, errors } = await renderWithBoth(
      { "Chart.yaml": CHART_YAML, "templates/a.yaml": template },
      { cases },
    );
    expect(Object.keys(theirs?.["ConfigMap/demo"].data ?? {}), errors).toHaveLength(2 * cases.length);
    expect(ours, errors).toEqual(theirs);
  },
  PATIENCE_MS,
);

test(
  "fromYaml reads or refuses generated text as Helm does",
  async () => {
    const cases = fc
      .sample(fc.oneof(piece, text), { seed: SEED, numRuns: 1500 })
      .map((value) => `key: ${value}`)
      // Helm refuses a blank line that holds a tab, and we read it as blank on purpose.
      .filter((yaml) => !/\n *\t[ \t]*(\n|$)/.test(yaml));
    const template = configMap(`{{- range $at, $case := .Values.cases }}
  {{- $read := fromYaml $case }}
  read-{{ $at }}: {{ list $case (hasKey $read "Error" | ternary "refused" $read) | toJson | toJson }}
{{- end }}`);
    const { ours, theirs, errors } = await renderWithBoth(
      { "Chart.yaml": CHART_YAML, "templates/a.yaml": template },
      { cases },
    );
    expect(theirs, errors).toBeDefined();
    expect(ours, errors).toEqual(theirs);
  },
  PATIENCE_MS,
);

const draft = (name: string) => ({ $schema: `http://json-schema.org/draft-0${name}/schema#` });
test.each([
  ["formats bind in draft 7", draft("7"), { format: "ipv4" }, "x", false],
  ["formats only describe by default", {}, { format: "ipv4" }, "x", true],
  [
    "draft 7 ignores what stands beside $ref",
    { ...draft("7"), definitions: { a: {} } },
    { $ref: "#/definitions/a", type: "string" },
    1,
    true,
  ],
  ["the default draft does not", { $defs: { a: {} } }, { $ref: "#/$defs/a", type: "string" }, 1, false],
  ["draft 4 has no const", draft("4"), { const: 1 }, 2, true],
  ["patterns are Go's", {}, { pattern: "(?i)^[\\w-.]+\\_[[:digit:]]\\z" }, "A-b_1", true],
  ["an unknown type is refused", {}, { type: "text" }, "x", false],
  ["an unknown URN allows anything", {}, { $ref: "urn:example:thing" }, 1, true],
])(
  "schemas: %s",
  async (_rule, top, rule, key, passes) => {
    const schema = JSON.stringify({ ...top, properties: { key: rule } });
    const chart = { "Chart.yaml": CHART_YAML, "values.schema.json": schema, "templates/a.yaml": configMap("  a: b") };
    const { ours, theirs, errors } = await renderWithBoth(chart, { key });
    expect([theirs !== undefined, ours !== undefined], errors).toEqual([passes, passes]);
  },
  PATIENCE_MS,
);
