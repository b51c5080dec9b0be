import { gzipSync } from "node:zlib";
import type { LimitName } from "../../core/limits.ts";
import { writeTar } from "../../core/tar/write.ts";
import type { Tree } from "./agent.ts";

const MIB = 2 ** 20;
const times = <T>(count: number, make: (index: number) => T) =>
  Array.from({ length: count }, (_, index) => make(index));
const chartYaml = (name: string) => `apiVersion: v2\nname: ${name}\nversion: 1.0.0\n`;
const CONFIG_MAP = "apiVersion: v1\nkind: ConfigMap\nmetadata:\n  name: a\ndata:\n  a: b\n";

export const chart = (files: Tree): Tree => ({
  "Chart.yaml": chartYaml("a"),
  "templates/a.yaml": CONFIG_MAP,
  ...files,
});
export const templated = (text: string) => chart({ "templates/b.yaml": `# ${text}\n` });

/** A packaged chart with a file of zeros. Each MiB is a gzip member, so that making it takes no time or memory. */
export function paddedChart(name: string, mebibytes: number) {
  const tar = Buffer.from(
    writeTar(
      new Map([
        [`${name}/Chart.yaml`, Buffer.from(chartYaml(name))],
        [`${name}/zeros`, Buffer.alloc(0)],
      ]),
    ),
  );
  const header = tar.subarray(tar.indexOf(`${name}/zeros`)).subarray(0, 512);
  header.write((mebibytes * MIB).toString(8).padStart(11, "0"), 124);
  header.fill(" ", 148, 156);
  header.write(
    `${header
      .reduce((sum, byte) => sum + byte, 0)
      .toString(8)
      .padStart(6, "0")}\0`,
    148,
  );
  const zeros = gzipSync(Buffer.alloc(MIB));
  return Buffer.concat([gzipSync(tar.subarray(0, tar.indexOf(header) + 512)), ...times(mebibytes + 1, () => zeros)]);
}

export const manyFiles = (count: number) =>
  gzipSync(
    writeTar(
      new Map([
        ["Chart.yaml", Buffer.from(chartYaml("a"))],
        ...times(count, (n) => [`f${n}`, Buffer.alloc(0)] as const),
      ]),
    ),
    { level: 1 },
  );

/** Charts inside charts, where each uses the next under this many names. */
export const nestedCharts = (depth: number, aliases: number): Tree =>
  Object.fromEntries(
    times(depth + 1, (level) => {
      const uses = times(level < depth ? aliases : 0, (n) => ({ name: "a", version: "1.0.0", alias: `a${n}` }));
      return [`${"charts/a/".repeat(level)}Chart.yaml`, `${chartYaml("a")}dependencies: ${JSON.stringify(uses)}\n`];
    }),
  );

export const doublingAliases = (levels: number) =>
  `a0: &a0 [x]\n${times(levels, (n) => `a${n + 1}: &a${n + 1} [*a${n}, *a${n}]\n`).join("")}`;

export const doublingSchema = (levels: number) =>
  JSON.stringify({
    $ref: "#/$defs/0",
    $defs: { ...times(levels, (n) => ({ allOf: times(2, () => ({ $ref: `#/$defs/${n + 1}` })) })), [levels]: true },
  });

/** Each folder includes the next one twice. */
export const doublingBases = (levels: number): Tree =>
  Object.fromEntries([
    ["kustomization.yaml", "resources: [l0]\n"],
    ...times(levels, (n) => [
      [`l${n}/kustomization.yaml`, "resources: [x, z]\n"],
      ...["x", "z"].map((side) => [
        `l${n}/${side}/kustomization.yaml`,
        `namePrefix: ${side}\nresources: [../../l${n + 1}]\n`,
      ]),
    ]).flat(),
    [`l${levels}/kustomization.yaml`, "resources: [a.yaml]\n"],
    [`l${levels}/a.yaml`, CONFIG_MAP],
  ]);

const doublingPatch = (): Tree => {
  const patch = JSON.stringify(times(60, (n) => ({ op: "copy", from: "/data", path: `/data/k${n}` })));
  return {
    "a.yaml": CONFIG_MAP,
    "kustomization.yaml": JSON.stringify({ resources: ["a.yaml"], patches: [{ target: { name: "a" }, patch }] }),
  };
};

const FOR_EVER = "range 9000000000000";
/** A small value that holds itself 2^60 times over. */
const SHARED = '{{ $v := list "a" }}{{ range 60 }}{{ $v = list $v $v }}{{ end }}';
const LONG = '{{ $s := repeat 30000000 "a" }}';
const MANY_LONG = `{{ $s := repeat 1000000 "a" }}{{ $v := list }}{{ range 3000 }}{{ $v = append $v $s }}{{ end }}`;
/** Which of these comes first depends on the host. */
const WORK: LimitName[] = ["templateSteps", "templateSeconds", "templateMemoryBytes", "templateValueBytes"];

/** Inputs far past the default limits: a name, the limits that may stop it, and a release or a kustomization. */
export const RUNAWAYS: [string, LimitName[], () => Tree | Uint8Array][] = [
  ["a look-up past many variables, many times", WORK, () => templated(`{{$a := 1}}${"{{$b := $a}}".repeat(300_000)}`)],
  ["4 GiB of zeros in an archive", ["archiveBytes"], () => paddedChart("a", 4096)],
  [
    "subchart archives that each fit",
    ["archiveBytes"],
    () => chart(Object.fromEntries(times(8, (n) => [`charts/s${n}.tgz`, paddedChart(`s${n}`, 400)]))),
  ],
  ["an archive of many files", ["archiveFiles"], () => manyFiles(100_001)],
  ["charts inside charts", ["chartDepth"], () => nestedCharts(40, 1)],
  ["aliases of aliased charts", ["chartCount"], () => nestedCharts(20, 4)],
  ["bases that double", ["kustomizations"], () => doublingBases(40)],
  ["a JSON patch that doubles", ["yamlAliasNodes"], doublingPatch],
  ["deep YAML", ["yamlDepth"], () => chart({ "values.yaml": `a: ${"[".repeat(100_000)}` })],
  ["wide YAML", ["yamlCollections"], () => chart({ "values.yaml": `a: [${"{},".repeat(10_000_000)}]` })],
  ["YAML aliases that double", ["yamlAliasNodes"], () => chart({ "values.yaml": doublingAliases(60) })],
  [
    "many aliases of a long text",
    ["yamlAliasNodes"],
    () => chart({ "values.yaml": `a: &a ${"x".repeat(MIB)}\nb: [${"*a,".repeat(100_000)}]` }),
  ],
  ["schema references that double", ["schemaReferences"], () => chart({ "values.schema.json": doublingSchema(60) })],
  ["nested parentheses", ["templateDepth"], () => templated(`{{ ${"(".repeat(100_000)} }}`)],
  [
    "endless include",
    ["templateDepth"],
    () => templated('{{ define "a" }}{{ include "a" . }}{{ end }}{{ include "a" . }}'),
  ],
  ["endless tpl", ["templateDepth"], () => templated('{{ $t := "{{ tpl .t . }}" }}{{ tpl $t (dict "t" $t) }}')],
  [
    "a file that writes too much",
    ["templateOutputBytes"],
    () => templated(`{{ ${FOR_EVER} }}${"x".repeat(100)}{{ end }}`),
  ],
  [
    "files that write too much together",
    ["templateOutputBytes"],
    () => chart(Object.fromEntries(times(100, (n) => [`templates/${n}.yaml`, '# {{ repeat 30000000 "a" }}']))),
  ],
  ...[
    '{{ repeat 2000000000 "a" }}',
    "{{ until 90000000 }}",
    "{{ seq 90000000 }}",
    "{{ randAlpha 2000000000 }}",
    "{{ randBytes 2000000000 }}",
    '{{ $s := "a" }}{{ range 60 }}{{ $s = print $s $s }}{{ end }}',
    "{{ $v := list 1 }}{{ range 60 }}{{ $v = concat $v $v }}{{ end }}",
    `${LONG}{{ splitList "" $s }}`,
    `${LONG}{{ splitList "a" $s }}`,
    `${LONG}{{ replace "" "bb" $s }}`,
    `${LONG}{{ printf (repeat 1000 "%[1]s") $s }}`,
    `${LONG}{{ regexReplaceAll "b*" (repeat 1000 "a") $s }}`,
    '{{ repeat 30000000 "*" | regexQuoteMeta }}',
    ...["toJson", "toYaml", "toString", 'join ""', "toToml"].map((name) => `${MANY_LONG}{{ ${name} $v }}`),
  ].map((text): (typeof RUNAWAYS)[number] => [text, ["templateValueBytes"], () => templated(text)]),
  ...['printf "% x"', "toJson", "toYaml", "quote", "urlquery", "html", "js", "b32enc", "snakecase", "wrap 1"].map(
    (name): (typeof RUNAWAYS)[number] => [
      `${name} of a long text`,
      ["templateCharacters"],
      () => templated(`{{ repeat 15000000 "<\\x01" | ${name} }}`),
    ],
  ),
  ...[
    `{{ ${FOR_EVER} }}{{ end }}`,
    `{{ ${FOR_EVER} }}x{{ end }}`,
    `{{ $v := list }}{{ ${FOR_EVER} }}{{ $v = append $v . }}{{ end }}`,
    `{{ $m := dict }}{{ ${FOR_EVER} }}{{ $_ := set $m (toString .) (until 100000) }}{{ end }}`,
    `${LONG}{{ $m := dict }}{{ ${FOR_EVER} }}{{ $_ := set $m (toString .) (upper $s) }}{{ end }}`,
    `${LONG}{{ ${FOR_EVER} }}{{ $_ := sha256sum $s }}{{ end }}`,
    `${LONG}{{ regexFindAll "a" $s -1 }}`,
    `${LONG}{{ shuffle $s }}`,
    `{{ ${FOR_EVER} }}{{ $_ := bcrypt "a" }}{{ end }}`,
    `{{ ${FOR_EVER} }}{{ $_ := randAlpha 9 }}{{ end }}`,
    `{{ ${FOR_EVER} }}{{ $_ := tpl (printf "{{ %d }}" .) $ }}{{ end }}`,
    '{{ define "a" }}{{ if lt . 60 }}{{ template "a" add1 . }}{{ template "a" add1 . }}{{ end }}{{ end }}{{ template "a" 0 }}',
    ...["$v", "toJson $v", "toYaml $v", "deepCopy $v"].map((use) => `${SHARED}{{ ${use} }}`),
  ].map((text): (typeof RUNAWAYS)[number] => [text, WORK, () => templated(text)]),
];
