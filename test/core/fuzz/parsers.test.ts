import { expect, test } from "bun:test";
import fc from "fast-check";
import { parseSlsVersion } from "../../../core/apollo/sls-version.ts";
import { resolveConf } from "../../../core/apollo/substitution/index.ts";
import { unpackArchive } from "../../../core/archive.ts";
import { compileGlob } from "../../../core/glob.ts";
import { parseInformer } from "../../../core/health/informer.ts";
import { withoutIgnored } from "../../../core/helm/ignore.ts";
import { applySetting } from "../../../core/helm/set.ts";
import { parseImage } from "../../../core/images.ts";
import { parseJsonPath } from "../../../core/jsonpath.ts";
import { nextOpening, parseWindow } from "../../../core/policy/window.ts";
import { parseQuantity } from "../../../core/quantity.ts";
import { Redaction } from "../../../core/redact/pipeline.ts";
import { parseRedactors } from "../../../core/redact/spec.ts";
import { parseConstraint, parseVersion, satisfies } from "../../../core/semver.ts";
import { lineOf, parseYamlDocuments, writtenParts } from "../../../core/yaml/index.ts";
import { expectNoCrash, runs, soupOf } from "../../support/fuzz.ts";
import { tarOf } from "../../support/tar.ts";

const DATA = { a: { b: [1, { c: "x" }, null] }, n: null, s: "text" };
const SCOPE: any = { discovered: { d: ["https://a:1"] }, volumes: {}, endpoints: {}, ssl() {}, secret: () => "s" };
const PATTERN = "a . * + ? ( ) [ ] ^ $ | \\ { } , ! - / ** (?P<mask> (?P<drop> (?i) \\b {2} \n";
const VERSION = "0 1 01 . . - + x * v rc g a ^ ~ >= < != , ||";

const setting = (flag) => (text) => applySetting(DATA, { flag, text });
const SET = 'a b n s . = = , [ ] [0] [1] { } \\ " : null 1 -';

function redact(entry) {
  const spec = { apiVersion: "troubleshoot.sh/v1beta2", kind: "Redactor", spec: { redactors: [entry] } };
  const redactors = parseRedactors(JSON.stringify(spec), "r.yaml");
  new Redaction({ redactors }).text("a/a.yaml", "a:\n  b: [1, {c: aé}, null]\n\n---\n- a\n");
}

function readYaml(text) {
  parseYamlDocuments(text);
  lineOf(text, ["a", 0]);
  writtenParts(text);
}

function checkVersion(text) {
  const constraint = parseConstraint(text);
  if (constraint) satisfies(parseVersion(text) ?? parseVersion("1.0.0-a"), constraint);
  parseSlsVersion(text);
}

test.each<[string, string, (text: string) => unknown, unknown?]>([
  ["YAML", "a :\t :\n - -\t \n \n # [ ] { } , ' \" | > &x *x !!str ! ? << --- ... % \\ \r", readYaml],
  [
    "substitution",
    "conf.a conf.s conf.n conf.x conf discovered.d . b [ ] ( ) , : ? + - * / % ! == < && || 0 1.5 'a' \" secret( {{ }} {",
    (text) => resolveConf({ ...DATA, x: `{{${text}}}` }, SCOPE, { file: "c.yml" }),
  ],
  ...["set", "set-string", "set-json", "set-literal"].map((flag): any => [`--${flag}`, SET, setting(flag)]),
  ["versions and constraints", VERSION, checkVersion],
  ["image names", "a A . .. / : @ sha256: 5 - _ [ ] ::1 localhost", parseImage],
  ["quantities", "0 1 . e E - + Ki m Gi", parseQuantity],
  ["JSONPath", ". .. a b [ ] * ?( @ == ) ' \" 0 -1 : , { } \\", (text) => parseJsonPath(text)(DATA), SyntaxError],
  ["status informers", "a deployment / . -", parseInformer, SyntaxError],
  ["globs", PATTERN, (text) => compileGlob(text).test("a/b"), SyntaxError],
  [".helmignore", PATTERN, (text) => withoutIgnored(new Map([[".helmignore", Buffer.from(text)]]), "i")],
  ["a redactor's pattern", PATTERN, (text) => redact({ removals: { regex: [{ redactor: text }] } })],
  ["a redactor's selector", PATTERN, (text) => redact({ removals: { regex: [{ selector: text, redactor: "(c)" }] } })],
  ["a redactor's files", PATTERN, (text) => redact({ fileSelector: { file: text }, removals: { values: [text] } })],
  ["a redactor's YAML path", "a b c . . * 0 1 -1 length", (text) => redact({ removals: { yamlPath: [text] } })],
])("%s: any text is read or refused", (_name, pieces, read, Refusal = undefined) => {
  fc.assert(
    fc.property(soupOf(pieces), (text) => expectNoCrash(() => read(text), Refusal)),
    runs(300),
  );
});

test("a window that is read opens within two weeks", () => {
  const moment = fc.tuple(
    fc.constantFrom("", "", "MON/", "sunday/", "X/"),
    fc.constantFrom("0:00", "02:30", "23:59", "24:00", "24:01", "1:60"),
  );
  const zone = fc.constantFrom("UTC", "Europe/Berlin", "Australia/Lord_Howe");
  const property = fc.property(moment, moment, zone, fc.nat(365), (from, to, timeZone, day) => {
    const window = parseWindow(`${from.join("")}-${to.join("")}`);
    if (!window) return;
    const now = Date.UTC(2030, 0, day);
    expect(nextOpening([window], timeZone, now).opensAt).toBeWithin(now, now + 15 * 86_400_000);
  });
  fc.assert(property, runs(200));
});

test("a tar with wrong fields under a right checksum is read or refused", async () => {
  const tar = await tarOf([
    { name: "a/", type: "directory" },
    { name: `a/${"é".repeat(80)}`, content: "x" },
    { name: "a/l", type: "symlink", linkname: "../b" },
    { name: "b", content: "y" },
    { name: "c", type: "link", linkname: "b" },
  ]);
  const offset = fc.constantFrom(0, 1, 2, 3, 100, 124, 125, 133, 134, 156, 157, 158, 257, 345);
  const byte = fc.constantFrom(0, 0x80, 0xff, ...Buffer.from("01257 9/.\\=\nxgLKS"));
  const property = fc.property(fc.array(fc.tuple(fc.nat(8), offset, byte), { maxLength: 4 }), (changes) => {
    const copy = Buffer.from(tar);
    for (const [block, at, value] of changes) {
      const header = copy.subarray(block * 512, block * 512 + 512);
      header[at] = value;
      if (header[258] !== 0x73) continue;
      const sum = header.fill(" ", 148, 156).reduce((total, each) => total + each, 0);
      header.write(`${sum.toString(8).padStart(6, "0")}\0`, 148);
    }
    expectNoCrash(() => {
      for (const path of unpackArchive(copy, "a.tar").keys()) expect(path).not.toMatch(/^\/|(^|\/)\.\.(\/|$)/);
    });
  });
  fc.assert(property, runs(500));
});
