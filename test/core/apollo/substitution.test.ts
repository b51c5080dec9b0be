import { describe, expect, test } from "bun:test";
import fc from "fast-check";
import { resolveConf } from "../../../core/apollo/substitution/index.ts";
import { InputError } from "../../../core/errors.ts";
import { parseYaml } from "../../../core/yaml/index.ts";

const scope = {
  discovered: {
    "search-node": ["https://a:1", "https://b:2", "https://a:1"],
    policies: [{ id: 1, on: { x: 1, y: 2 } }, { on: { y: 2, x: 1 }, id: 1 }, { id: 2 }],
    raw: ["{{1 + 1}}"],
  },
  volumes: { "mail-spool": { PathOnDisk: "/srv/spool" } },
  endpoints: { definitions: { "web-api": { port: 8443, path: "/api" } } },
  ssl: (field) => (/^(cert|pem|ca|truststore|keystore)_path$/.test(field) ? `/tls/${field}` : undefined),
  secret(name, part) {
    if (name !== "db-pass") throw new InputError({ problem: `No secret "${name}"`, remedy: "Supply it" });
    return part ? `${part} of hunter2` : "hunter2";
  },
};
const fields = {
  a: 5,
  b: 2,
  c: ["a"],
  d: ["b"],
  none: null,
  "node.role": "data",
  m1: { k: 1, in: { x: 1 } },
  m2: { k: 2, j: 2, in: { y: 2 } },
};
const resolve = (conf, over = {}) =>
  resolveConf(conf, { ...scope, ...over }, { file: "configuration.yml", locate: () => ({ line: 7, column: 3 }) });
const evaluate = (source) => resolve({ ...fields, x: `{{${source}}}` }).x;
function problems(conf, over = {}) {
  try {
    resolve(conf, over);
    return [];
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return error.problems;
  }
}

test.each([
  ['secret("db-pass")', "hunter2"],
  ['secret(name: "db-pass")', "hunter2"],
  ['secret(name: "db-pass", part: "bcrypt_hash")', "bcrypt_hash of hunter2"],
  ["secret(part: 'public_key', name: 'db-' + 'pass')", "public_key of hunter2"],
  ["secret('db-pass', part: 'private_key')", "private_key of hunter2"],
  ...["cert", "pem", "ca", "truststore", "keystore"].map((kind) => [`ssl.${kind}_path`, `/tls/${kind}_path`]),
  ["volumes.mail-spool.PathOnDisk", "/srv/spool"],
  [" endpoints.definitions.web-api.port", 8443],
  [" endpoints.definitions.web-api.path ", "/api"],
  ["endpoints.definitions.port", 8443],
  ["conf.a + conf.b", 7],
  ["conf.a - conf.b", 3],
  ["conf.a * conf.b", 10],
  ["conf.a / conf.b", 2.5],
  ["conf.a // conf.b", 2],
  ["conf.a % conf.b", 1],
  [
    "[a == b, a != b, a > b, a < b, a >= b, a <= b, a >= 5, a <= 5]",
    [false, true, true, false, true, false, true, true],
  ],
  ["conf.a != null && conf.a > 4", true],
  ["conf.b == null || conf.b < 4", true],
  ["conf.none != null && conf.none > 4", false],
  ["conf.absent.deeper == null || conf.absent < 4", true],
  ["[null != absent, discovered.absent == null]", [false, true]],
  ["c + d", ["a", "b"]],
  ["1 + 2 * 3 - 4 - 1", 2],
  ["(1 + 2) * -b", -6],
  ["true || false && false", true],
  ["!(1 < 2 == true)", false],
  ["[-5 // 2, -5 % 2, 5.5 // 2, 5.5 % 2, 0 * -1.5]", [-3, 1, 2, 1.5, 0]],
  ["0.1 + 0.2", 0.3],
  ["9007199254740992 + 1", 9007199254740993n],
  ["max([1, 9007199254740993]) - 9007199254740992", 1],
  ["['5' == 5, 5.0 == 5, 'a' < 'b']", [false, true, true]],
  ["[conf['node.role'], c[0], conf.c.0, discovered.policies[b].id, merge(m1).k]", ["data", "a", "a", 2, 1]],
  [String.raw`'it\'s }} \u00e9\n\d'`, "it's }} é\n\\d"],
  ["[len(discovered.search-node), len(m1), len('é😀')]", [3, 2, 2]],
  ["join(discovered.search-node, ',')", "https://a:1,https://b:2,https://a:1"],
  ["join([1, true], '')", "1true"],
  ["distinct(discovered.search-node)", ["https://a:1", "https://b:2"]],
  ["distinct(discovered.policies)", [{ id: 1, on: { x: 1, y: 2 } }, { id: 2 }]],
  ["flatten([[1, 2], [3, [4]], 5])", [1, 2, 3, [4], 5]],
  ["cross_join(['x', 'y', 'z'], ['1', '2'])", ["x1", "x2", "y1", "y2", "z1", "z2"]],
  [`cross_join(['http://', 'ws://'], "db")`, ["http://db", "ws://db"]],
  ["cross_join(['x', 'y'], [])", ["x", "y"]],
  ["cross_join([], ['x', 'y'])", []],
  ["min([1.0, -1.9, 100, -22.2])", -22.2],
  ["max([1.0, -1.9, 100, -22.2])", 100],
  ["sum([1.0, -1.9, 100, -22.2])", 76.9],
  ["sum([])", 0],
  ["[contains(conf.c, 'a'), contains(conf.c, 'b')]", [true, false]],
  ["merge(m1, m2)", { k: 1, j: 2, in: { x: 1 } }],
  ["merge({p: 1}, {p: 2, q: 2}, {q: 3, 'r': 3}, {r: {s: 4}})", { p: 1, q: 2, r: 3 }],
  [
    "[base64('four'), base64('four', nopadding: true), base64('four', nopadding: false)]",
    ["Zm91cg==", "Zm91cg", "Zm91cg=="],
  ],
  ["[decode_base64('Zm91cg=='), decode_base64('Zm91cg')]", ["four", "four"]],
  ["[hex('é!'), decode_hex('C3a921')]", ["c3a921", "é!"]],
  ["md5('abc')", "900150983cd24fb0d6963f7d28e17f72"],
  ["sha1('abc')", "a9993e364706816aba3e25717850c26c9cd0d89d"],
  ["sha256('abc')", "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"],
  ["discovered.raw", ["{{1 + 1}}"]],
  ["conf.none", null],
])("{{%s}}", (source, expected) => {
  expect(evaluate(source)).toEqual(expected);
});

test.each([
  ["{{a}}:{{b}}", "5:2"],
  ["on={{a > b}} {{c}}", 'on=true ["a"]'],
  ['{"n":{{a}}}', '{"n":5}'],
  ["{{ '{{' }} .Name }}", "{{ .Name }}"],
])("the text %s", (x, expected) => {
  expect(resolve({ ...fields, x }).x).toBe(expected);
});

test.each([
  ["len(c))", 'Expected an operator or "}}", but found ")"'],
  ["base64('x'", 'Expected "," or ")", but found "}}"'],
  ["'x", "never closed"],
  ["", "Expected a value"],
  [" .Values.x ", "{{ '{{' }}"],
  ["conf.a-conf.b", 'put spaces around "-"'],
  ["conf.node.role", "['node.role']"],
  ["conf.constructor", "conf.constructor is not defined"],
  ["c[1]", "c[1] is not defined"],
  ["discovered.serch-node", 'Did you mean "search-node"'],
  ["discovered.cache", "--discovered"],
  ["ssl.key_path", "ssl.key_path is not defined"],
  ["len(absent) == null", 'Unknown name "absent"'],
  ["sha265('x')", 'Did you mean "sha256"'],
  ["toString(1)", "Unknown function"],
  ["secret('other')", 'No secret "other"\nSupply it'],
  ["secret()", 'needs the argument "name"'],
  ["secret('a', name: 'b')", "twice"],
  ["base64('x', padding: true)", 'no argument named "padding"'],
  ["len(c, d)", "too many"],
  ["merge()", "needs the argument"],
  ["merge(m1, c)", "Argument 2 of merge must be a map, not a list"],
  ["min([])", "not an empty one"],
  ["sum(c)", "holds a string"],
  ["a // 0", "Division by zero"],
  ["1e308 * 10", "too large"],
  ["'1' + 1", "not a string and a number"],
  ["a && true", "takes true or false"],
  ["decode_hex('abc')", "must be hex"],
  ["decode_base64('a b')", "must be base64"],
  ["decode_hex('ff')", "not UTF-8"],
  ["a}} {{none", "null, which cannot be part of a text"],
])("{{%s}} is refused", (source, expected) => {
  const found = problems({ ...fields, x: `{{${source}}}` });
  expect(found).toHaveLength(1);
  expect(`${found[0].problem}\n${found[0].remedy}`).toContain(expected);
});

test("an endpoint's name is needed when there are several", () => {
  const endpoints = { definitions: { a: { port: 1 }, b: { port: 2 } } };
  expect(problems({ x: "{{endpoints.definitions.port}}" }, { endpoints })[0].remedy).toContain("a, b");
});

describe("self-references", () => {
  test("reach later fields, siblings and parts of computed values", () => {
    const conf = {
      k: "{{conf.all.port}}",
      all: "{{conf.web}}",
      web: { url: "h:{{conf.web.port}}", port: "{{n + 1}}" },
      n: 79,
    };
    const web = { url: "h:80", port: 80 };
    expect(resolve(conf)).toEqual({ k: 80, all: web, web, n: 79 });
    expect(conf.web.port).toBe("{{n + 1}}");
  });

  test("a result is not evaluated again", () => {
    expect(resolve({ a: "{{conf.b[0]}}", b: "{{discovered.raw}}" }).a).toBe("{{1 + 1}}");
  });

  test.each([
    [{ in: "{{a}}", a: "{{conf.b.c}}", b: { c: ["{{conf.a}}"] } }, "conf.a -> conf.b.c[0] -> conf.a"],
    [{ a: { b: "{{conf.a}}" } }, "conf.a.b -> conf.a.b"],
    [{ a: "{{conf.a == null}}" }, "conf.a -> conf.a"],
  ])("a cycle is shown once, as a chain", (conf, chain) => {
    expect(problems(conf).map(({ problem }) => problem.split("cycle: ")[1])).toEqual([chain]);
  });

  test("__proto__ is a key like any other", () => {
    const resolved = resolve(parseYaml("__proto__: {a: '{{1}}'}\nb: '{{merge({__proto__: conf.__proto__.a})}}'"));
    expect(JSON.stringify(resolved)).toBe('{"__proto__":{"a":1},"b":{"__proto__":1}}');
  });
});

describe("errors", () => {
  test("point into the expression, and leave out the text around it", () => {
    expect(problems({ db: [{ url: "pg://me:hunter2@{{ 1 + true }}/hunter2" }] })).toEqual([
      {
        file: "configuration.yml",
        line: 7,
        column: 3,
        problem: 'conf.db[0].url: "+" takes two numbers, two strings or two lists, not a number and a boolean',
        detail: "{{ 1 + true }}\n     ^",
      },
    ]);
  });

  test("come all at once, without the fields that only depend on them", () => {
    const found = problems({ a: "{{b}}", b: "{{1 / 0}}", c: "{{b}}", d: "{{(}}" });
    expect(found.map(({ problem }) => problem.split(":")[0])).toEqual(["conf.b", "conf.d"]);
  });

  test.each(["S * 2", "conf[S]", "decode_hex(S)", "sum([S])", "S.x", "!S"])("keep the secret out of %s", (source) => {
    const found = problems({ x: `{{${source.replace("S", "secret('db-pass')")}}}` });
    expect(found).toHaveLength(1);
    expect(JSON.stringify(found)).not.toContain("hunter2");
  });
});

const chain = (count, first, next) =>
  Object.fromEntries(Array.from({ length: count }, (_, i) => [`f${i}`, i === 0 ? first : next(`f${i - 1}`)]));
const reversed = (conf) => Object.fromEntries(Object.entries(conf).reverse());

test.each([
  ["brackets", { x: `{{${"([".repeat(20_000)}` }, "deeper than the limit"],
  ["signs", { x: `{{${"-".repeat(20_000)}1}}` }, "deeper than the limit"],
  ["operators", { x: `{{${"1+".repeat(20_000)}1}}` }, "deeper than the limit"],
  ["references", reversed(chain(5000, 1, (last) => `{{${last}}}`)), "deeper than the limit"],
  ["references through lists", reversed(chain(5000, 1, (last) => [[`{{len(${last})}}`]])), "deeper than the limit"],
  ["nested results", chain(1100, 1, (last) => `{{[${last}]}}`), "deeper than the limit"],
  ["doubled text", chain(60, "x", (last) => `{{${last}}}{{${last}}}`), "MiB"],
  ["doubled lists", chain(60, 1, (last) => `{{[${last}, ${last}]}}`), "MiB"],
  ["squared lists", chain(9, ["a", "b"], (last) => `{{cross_join(${last}, ${last})}}`), "MiB"],
  ["long items, crossed", { a: ["x".repeat(1e6)], b: Array(1e5).fill("y"), x: "{{cross_join(a, b)}}" }, "MiB"],
])("runaway %s hit a limit", (_what, conf, expected) => {
  expect(problems(conf)[0].problem).toContain(expected);
});

describe("properties", () => {
  const options = { seed: 8, numRuns: 1500 };
  const operators = ["+", "-", "*", "/", "//", "%", "==", "!=", "<", ">=", "&&", "||"];
  const functions =
    "len join distinct flatten cross_join min max sum contains merge base64 decode_base64 hex decode_hex md5 secret".split(
      " ",
    );
  const atoms = [
    "conf",
    "conf.a",
    "x",
    "c",
    "m1",
    "ssl",
    "none",
    "null",
    "true",
    "0",
    "-1.5",
    "1e308",
    "99999999999999999999",
    "'ff'",
    "[]",
    "discovered.policies",
  ];
  const token = fc.constantFrom(...operators, ...functions, ...atoms, ..."()[]{},:.'\"\\! ", "{{", "}}");
  const { expression } = fc.letrec((tie) => ({
    expression: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom(...atoms),
      fc
        .tuple(tie("expression"), fc.constantFrom(...operators), tie("expression"))
        .map((parts) => `(${parts.join(" ")})`),
      fc.tuple(fc.constantFrom(...functions), tie("several")).map(([name, args]) => `${name}(${args})`),
      fc.tuple(fc.constantFrom("", "c", "conf"), tie("several")).map(([name, items]) => `${name}[${items}]`),
    ),
    several: fc.array(tie("expression"), { maxLength: 2 }),
  }));

  test.each([
    ["any text", fc.string({ unit: "binary" })],
    ["any run of tokens", fc.array(token).map((tokens) => tokens.join(""))],
    ["any well-formed expression", expression],
  ])("%s gives a value or a positioned error", (_what, sources) => {
    fc.assert(
      fc.property(sources, fc.constantFrom("}}", ""), (source, close) => {
        const conf = { ...fields, x: `{{${source}${close}` };
        const found = problems(conf);
        if (found.length === 0) expect(resolve(conf).x).toBeDefined();
        else
          expect(found).toMatchObject([
            { file: "configuration.yml", line: 7, detail: expect.stringMatching(/^.*\n *\^$/) },
          ]);
      }),
      options,
    );
  });

  test("a JSON value written as an expression is itself", () => {
    const values = fc.jsonValue({ maxDepth: 3 }).map((value) => JSON.stringify(value));
    fc.assert(
      fc.property(
        values,
        (json) => JSON.stringify(evaluate(` ${json} `), (_, v) => (typeof v === "bigint" ? Number(v) : v)) === json,
      ),
      options,
    );
  });

  test("// and % add up to the dividend", () => {
    fc.assert(
      fc.property(
        fc.bigInt(),
        fc.bigInt().filter(Boolean),
        (a, b) => BigInt(evaluate(`${a} // ${b} * ${b} + ${a} % ${b}`)) === a,
      ),
      options,
    );
  });

  test("decoding undoes encoding", () => {
    fc.assert(
      fc.property(fc.string({ unit: "binary" }), (text) => {
        const x = "{{decode_hex(hex(decode_base64(base64(discovered.r[0], nopadding: true))))}}";
        return resolve({ x }, { discovered: { r: [text] } }).x === text;
      }),
      options,
    );
  });

  test("the order of fields changes no value", () => {
    const conf = chain(8, 1, (last) => `{{${last} * 2}}`);
    fc.assert(
      fc.property(
        fc.shuffledSubarray(Object.entries(conf), { minLength: 8 }),
        (entries) => resolve(Object.fromEntries(entries)).f7 === 128,
      ),
      { ...options, numRuns: 50 },
    );
  });
});
