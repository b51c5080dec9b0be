import { expect, test } from "bun:test";
import fc from "fast-check";
import { LONGEST_LINE } from "../../../core/redact/line-stage.ts";
import { Redaction } from "../../../core/redact/pipeline.ts";
import { RedactionLog, reportJson, reportOf } from "../../../core/redact/report.ts";
import { parseRedactors } from "../../../core/redact/spec.ts";

const HEAD = "apiVersion: troubleshoot.sh/v1beta2\nkind: Redactor\nspec:\n  redactors:";
const masks = (text) => text.replaceAll("█", "***HIDDEN***");
const using = (...entries) =>
  new Redaction({ redactors: parseRedactors(`${HEAD} ${JSON.stringify(entries)}`, "r.yaml") });
const regex = (redactor, selector?) => ({ regex: [{ redactor, selector }] });

test.each([
  ["https://bob:p@ss@example.com:8443/a/b", "https://█:█@example.com:8443/a/b"],
  ['"postgres://bob:pw@db:5432/shop"', '"postgres://█:█@█:5432/█"'],
  ["dsn bob:pw@tcp(db:3306)/shop ok", "dsn █:█@tcp(█:3306)/█ ok"],
  ["redis://:pw@cache:6379", "redis://█:█@cache:6379"],
  ["Server=db; user id = bob;PWD=x;Password=last", "Server=█; user id = █;PWD=█;Password=last"],
  [
    '  "name": "DB_PASSWORD_2",\n  "value": "a\\"b",\n"value": "c"',
    '  "name": "DB_PASSWORD_2",\n  "value": "█",\n"value": "c"',
  ],
  [
    '{"name":"API_TOKEN","value":"x"},{"name":"A","value":"y"}',
    '{"name":"API_TOKEN","value":"█"},{"name":"A","value":"y"}',
  ],
  [
    JSON.stringify(JSON.stringify([{ name: "AWS_SECRET_ACCESS_KEY", value: 'a"b\\c\n' }, { value: "y" }])),
    JSON.stringify(JSON.stringify([{ name: "AWS_SECRET_ACCESS_KEY", value: "█" }, { value: "y" }])),
  ],
  ['"entity": "osd.0",\r\n"key": "AQB=="\r\n', '"entity": "osd.0",\r\n"key": "█"\r\n'],
  ["http://example.com:80/a from bob@example.com 10.0.0.1", "http://example.com:80/a from bob@example.com 10.0.0.1"],
])("built-ins: %j", (text, expected) => {
  expect(new Redaction().text("a.log", text)).toBe(masks(expected));
});

test("kURL's tokens are hidden in its installers only", () => {
  const text = '"bootstrapToken": "abc",\ncertKey: def\n';
  const file = "cluster-resources/custom-resources/installers.cluster.kurl.sh/default.json";
  expect(new Redaction().text(file, text)).toBe(masks('"bootstrapToken": "█",\ncertKey: █\n'));
  expect(new Redaction().text("a.json", text)).toBe(text);
});

test.each([
  ["values are literal and case-sensitive", { values: ["a.é", ""] }, "a.é A.é axé a.é", "█ A.é axé █"],
  ["groups rebuild the match", regex("(a)=(?P<mask>\\d)(?P<drop>x)(?P<mask>y)"), "<a=1xy>", "<a██>"],
  ["a pattern without groups deletes", regex("\\d+"), "a12b", "ab"],
  ["a group inside a mask stays hidden", regex("(?P<mask>(\\d+\\.)+\\d+)"), "at 10.0.0.1", "at █"],
  ["a group around a mask does not repeat it", regex("(k=(?P<mask>\\w+))"), "k=abc", "k=█"],
  ["the line's end comes before CR", regex("(?P<mask>\\w+)$"), "a b\r\nc\r\n", "a █\r\n█\r\n"],
  ["a selector picks the next line only", regex("(?P<mask>\\d)", "key"), "key 1\nkey 2\n3\n", "key 1\nkey █\n3\n"],
  [
    "yamlPath reads every document",
    { yamlPath: ["a.*.b"] },
    "a: [{b: 1}]\n---\na: {x: {b: 2}}\n",
    "a:\n- b: '█'\n---\na:\n  x:\n    b: '█'\n",
  ],
  ["yamlPath keeps JSON", { yamlPath: ["1"] }, "[9007199254740993, 2]", '[\n  9007199254740993,\n  "█"\n]\n'],
  [
    "yamlPath works after an unquoted mask",
    { values: ["one"], yamlPath: ["b"] },
    "a: one\nb: two\n",
    "a: '█'\nb: '█'\n",
  ],
  ["yamlPath leaves a miss", { yamlPath: ["b.length"] }, "b: [1] # note\n", "b: [1] # note\n"],
  ["yamlPath leaves what is not YAML", { yamlPath: ["b"] }, "b: [\n", "b: [\n"],
])("%s", (_rule, removals, text, expected) => {
  expect(using({ removals }).text("f", text)).toBe(masks(expected));
});

test.each([
  ["a/*.log", "a/b.log", true],
  ["a/*.log", "a/b/c.log", false],
  ["a/**.log", "a/b/c.log", true],
  ["etc/*", "a/b.tgz/etc/c", true],
  ["a/*.tgz", "a/b.tgz/etc/c", true],
])("selector %s on %s", (file, path, applies) => {
  expect(using({ fileSelector: { file }, removals: { values: ["x"] } }).text(path, "x") !== "x").toBe(applies);
});

test("the report tells where, and the summary what matched nothing", () => {
  const redaction = using({ name: "ids", removals: { values: ["abc", "none"] } }, { removals: regex("(z)", "y") });
  redaction.text("__proto__", "1\n2\nabc abc\n");
  const records = [
    { redactorName: "ids.literal.0", charactersRemoved: -18, line: 3, file: "__proto__", isDefaultRedactor: false },
  ];
  expect(redaction.report()).toEqual({ byRedactor: { "ids.literal.0": records }, byFile: { ["__proto__"]: records } });
  expect(redaction.summary()).toMatchObject({ total: 1, unmatched: ["ids.literal.1", "unnamed-1.multiLine.0"] });
});

test("a flood of changes is counted in full and listed in part", () => {
  const redaction = using({ removals: { values: ["x"] } });
  redaction.text("f", "x\n".repeat(12_000));
  expect(redaction.report().byFile.f).toHaveLength(10_000);
  expect(redaction.summary()).toMatchObject({ total: 12_000, omitted: 2000 });
});

test("binary data passes unharmed", () => {
  const bytes = Buffer.from(Array.from({ length: 512 }, (_, index) => index % 256));
  expect(bytes.equals(using({ removals: { ...regex("(?P<mask>é)"), yamlPath: ["a"] } }).bytes("f", bytes))).toBe(true);
});

test("a huge line is cut between matches, and a match that outruns the buffer is hidden to the line's end", () => {
  const count = LONGEST_LINE / 50;
  const line = (value) => `${"-".repeat(90)}Pwd=${value};`.repeat(count);
  expect(new Redaction().text("f", line("0123456789")) === masks(line("█"))).toBe(true);
  const redaction = using({ removals: regex("(k=)(?P<mask>.*)") });
  expect(redaction.text("f", `k=${"s".repeat(2 * LONGEST_LINE)}\nnext`)).toBe(masks("k=█\nnext"));
});

test("neither output nor report depends on where chunks end", async () => {
  const word = fc.constantFrom("\n", "\r\n", "é", "key", "7", "Pwd=a;", '"name": "user"', '"value": "v"', " ");
  const entry = { removals: { values: ["é7"], ...regex("(?P<mask>\\d)", "key") } };
  await fc.assert(
    fc.asyncProperty(fc.string({ unit: word, size: "medium" }), fc.integer({ min: 1, max: 9 }), async (text, size) => {
      const [whole, cut, bytes] = [using(entry), using(entry), Buffer.from(text)];
      const chunks = Array.from(bytes, (_, index) => bytes.subarray(index * size, (index + 1) * size));
      expect(Buffer.concat(await Array.fromAsync(cut.stream("f", chunks))).toString()).toBe(whole.text("f", text));
      expect(cut.report().byRedactor).toEqual(whole.report().byRedactor);
    }),
    { seed: 9, numRuns: 100 },
  );
});

test.each([
  ["removals:\n      regex:\n      - redactor: (a", 'r.yaml:8: Redactor "mine" has a regex that does not compile'],
  ["removals:\n      regex:\n      - selector: a", 'r.yaml:8: Redactor "mine" has a regex without "redactor"'],
  ["removals:\n      value: [a]", 'r.yaml:7: Redactor "mine" has an unknown field "value"'],
  ["removals:\n      values: a", 'r.yaml:7: Redactor "mine" needs a list at "values"'],
  ["fileSelector: {file: '[z-a]'}", 'r.yaml:6: Redactor "mine" has a file selector that does not compile'],
])("refuses %j", (body, message) => {
  expect(() => parseRedactors(`${HEAD}\n  - name: mine\n    ${body}\n`, "r.yaml")).toThrow(message);
});

test("reads the older apiVersion, takes values as written, and refuses a file without a Redactor", () => {
  const text = `${HEAD.replace("sh/v1beta2", "replicated.com/v1beta1")} [{removals: {values: [0755]}}]`;
  expect(new Redaction({ redactors: parseRedactors(text, "r") }).text("f", "0755")).toBe(masks("█"));
  expect(() => parseRedactors("kind: Pod", "r")).toThrow("holds no Redactor");
});

test("the report lists each change once in both maps, and its streamed JSON says the same", () => {
  const name = fc.constantFrom("a", "7", '"', "__proto__");
  const property = fc.property(fc.array(fc.tuple(name, name, fc.integer())), fc.nat(200), (changes, repeats) => {
    const records = Array.from({ length: repeats }, () => changes)
      .flat()
      .map(([redactorName, file, charactersRemoved], line) => {
        return { redactorName, file, charactersRemoved, line, isDefaultRedactor: false };
      });
    const log = new RedactionLog();
    for (const record of records) log.add(record);
    const report = reportOf(log.runs);
    expect(report.byFile).toEqual(Object.fromEntries(Map.groupBy(records, ({ file }) => file)));
    expect(
      Object.values(report.byRedactor)
        .flat()
        .sort((a, b) => a.line - b.line),
    ).toEqual(records);
    expect(JSON.parse([...reportJson(log.runs)].join(""))).toEqual(report);
  });
  fc.assert(property, { seed: 1, numRuns: 30 });
});
