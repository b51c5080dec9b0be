import { describe, expect, test } from "bun:test";
import fc from "fast-check";
import { expandModule } from "../../../core/apollo/module/expand.ts";
import { format } from "../../../core/apollo/module/format.ts";
import { describeProblem, InputError } from "../../../core/errors.ts";
import { formatName } from "../../../core/formats.ts";
import { freshInputs, withContext } from "../../../core/inputs.ts";
import { stringifyYaml } from "../../../core/yaml/index.ts";

const chart = (name, version = "2.1.0") => ({
  [`products/acme/${name}/${version}/Chart.yaml`]: { apiVersion: "v2", name, version },
  [`products/acme/${name}/${version}/templates/a.yaml`]:
    "apiVersion: v1\nkind: ConfigMap\nmetadata: {name: {{ .Release.Name }} }\n",
});
const entity = (name, more = {}) => ({ type: "helmChart", helmChart: { productId: `acme:${name}`, ...more } });
const override = (name, override, more = {}) => entity(name, { override, ...more });
const use = (name, more = {}) => ({ name, revision: 0, ...more });
const variable = (defaultValue?) => ({ type: "string", string: defaultValue ? { defaultValue } : {} });
const ref = (name) => `{{ moduleVariable.${name} }}`;
const block = (overrides, version = "2.0.0") => stringifyYaml({ [version]: { overrides } });
const multikey = (...keys) => ({ type: "multikey", multikey: { keys } });
const vars = (given) => ({ vars: Object.entries(given).map(([key, value]) => ({ key, value })) });

function filesOf(top, modules = {}, charts = { ...chart("api"), ...chart("web") }) {
  const tree = { "module.yml": typeof top === "string" ? top : { name: "top", ...top }, ...charts };
  for (const [name, body] of Object.entries(modules)) tree[`modules/${name}/0.yml`] = { name, ...body };
  return new Map(
    Object.entries(tree).map(([path, body]) => [
      path,
      Buffer.from(typeof body === "string" ? body : stringifyYaml(body)),
    ]),
  );
}

function render(files, edit = {}) {
  const fresh = freshInputs({ files, version: "1" }, { name: "app", namespace: "home" });
  const userdata = withContext(fresh, new Date(0), (context) => format.edit(context, edit)).result;
  const { result, warnings } = withContext({ ...fresh, userdata }, new Date(0), format.render);
  const { charts } = result.plan;
  return {
    ...result,
    charts,
    ids: charts.map(({ id }) => id),
    values: charts.map(({ values: { apollo, ...own } }) => own),
    missing: result.missing.map(({ problem }) => problem),
    warnings: warnings.map(describeProblem).join("\n"),
  };
}

const movable = (name, fallback = "apps") => ({
  variables: { space: variable(fallback) },
  entities: [entity(name, { k8sNamespace: ref("space") })],
});
const twice = (first, second) => ({
  submodules: [use("a", { key: "test", ...first }), use("a", { key: "prod", ...second })],
});

test("a plain manifest named module.yml is no Module", () => {
  expect(formatName(filesOf({}))).toBe("apollo-module");
  expect(formatName(filesOf("apiVersion: v1\nkind: ConfigMap\n"))).toBe("kots");
});

describe("submodules", () => {
  test("their entities come in order, before the parent's own", () => {
    const top = { submodules: [use("a"), use("b")], entities: [entity("api")] };
    expect(render(filesOf(top, { a: movable("api"), b: movable("web") })).ids).toEqual([
      "apps/api",
      "apps/web",
      "home/api",
    ]);
  });

  test("one used twice lands in two namespaces", () => {
    const top = twice({ variableOverrides: { space: "one" } }, { variableOverrides: { space: "two" } });
    const { ids, objects } = render(filesOf(top, { a: movable("api") }));
    expect(ids).toEqual(["one/api", "two/api"]);
    expect(objects.map(({ manifest }) => manifest.id.namespace)).toEqual(["one", "two"]);
  });

  test("in one namespace, keys tell the releases apart", () => {
    expect(render(filesOf(twice({}, {}), { a: movable("api") })).ids).toEqual(["apps/api-test", "apps/api-prod"]);
  });

  test("a few files cannot expand without bound", () => {
    const level = (n) => ({ submodules: ["x", "y"].map((key) => use(`m${n + 1}`, { key })) });
    const modules = Object.fromEntries(Array.from({ length: 40 }, (_, n) => [`m${n}`, n < 39 ? level(n) : {}]));
    expect(() => render(filesOf(level(-1), modules))).toThrow("more than 1000 times");
  });
});

describe("variables", () => {
  test("one of the parent's can feed several submodules", () => {
    const variableOverrides = { space: ref("space") };
    const top = {
      variables: { space: variable("shared") },
      submodules: ["a", "b"].map((name) => use(name, { variableOverrides })),
    };
    const files = filesOf(top, { a: movable("api"), b: movable("web") });
    expect(render(files).ids).toEqual(["shared/api", "shared/web"]);
    expect(render(files, vars({ space: "mine" })).ids).toEqual(["mine/api", "mine/web"]);
  });

  test("text and references mix", () => {
    const top = {
      variables: { "shop-name": variable("ink"), zone: variable("example") },
      submodules: [use("a", { variableOverrides: { "home-url": `https://${ref("shop-name")}.${ref("zone")}.org` } })],
    };
    const a = {
      variables: { "home-url": variable() },
      entities: [entity("api", { configOverrides: block({ url: ref("home-url") }) })],
    };
    expect(render(filesOf(top, { a })).values).toEqual([{ url: "https://ink.example.org" }]);
  });

  test("one that nobody overrides is the operator's, by its name or its address", () => {
    const files = filesOf(twice({}, {}), { a: movable("api", "") });
    expect(render(files, vars({ "test.space": "one" })).missing).toEqual([
      'Variable "prod.space" has no value and no default',
    ]);
    expect(render(files, vars({ "test.space": "one", space: "two" })).ids).toEqual(["one/api", "two/api"]);
    expect(() => render(files, vars({ spaec: "x" }))).toThrow('no variable "spaec"');
  });

  test("the top Module's does not leak into a submodule's namesake", () => {
    const files = filesOf({ ...movable("web"), submodules: [use("a")] }, { a: movable("api") });
    expect(render(files, vars({ space: "mine" })).ids).toEqual(["apps/api", "mine/web"]);
  });

  test("a quoted reference is text, an unquoted one may be a number, and other braces stay", () => {
    const configOverrides = `2.0.0:\n  overrides:\n    a: "${ref("n")}"\n    b: ${ref("n")}\n    c: "{{ .Release.Name }}"\n`;
    const files = filesOf({ variables: { n: variable("8") }, entities: [entity("api", { configOverrides })] });
    expect(render(files).values).toEqual([{ a: "8", b: 8, c: "{{ .Release.Name }}" }]);
  });

  test("whatever the operator's text is, it arrives as it was given", () => {
    const top = { variables: { x: variable() }, submodules: [use("a", { variableOverrides: { y: ref("x") } })] };
    const a = { variables: { y: variable() }, entities: [entity("api", { configOverrides: block({ v: ref("y") }) })] };
    const files = filesOf(top, { a });
    const arrives = fc.property(fc.string(), (x) => {
      expect(expandModule(files, { x }, () => {}).entities[0].configOverrides).toEqual({
        "2.0.0": { overrides: { v: x } },
      });
    });
    fc.assert(arrives, { seed: 1, examples: [[ref("x")], ['"\nadmin: true'], ["$&"], ["\uE0000\uE001"]] });
  });
});

describe("entity overrides", () => {
  const a = {
    entities: [entity("api", { configOverrides: block({ workers: 4, queue: 9, db: { host: "h", port: 1 } }) })],
  };

  test("config merges key by key, with the parent's variables", () => {
    const configOverrides = block({ workers: ref("workers"), disk: "5Gi", db: { port: 2 } });
    const top = {
      variables: { workers: variable("16") },
      submodules: [use("a", { entityOverrides: [override("api", { configOverrides })] })],
    };
    expect(render(filesOf(top, { a })).values).toEqual([
      { workers: "16", queue: 9, disk: "5Gi", db: { host: "h", port: 2 } },
    ]);
  });

  test("they reach any depth, and the outermost wins", () => {
    const over = (name, values) => ({
      submodules: [use(name, { entityOverrides: [override("api", { configOverrides: block(values) })] })],
    });
    const files = filesOf(over("middle", { workers: 6 }), { a, middle: over("a", { workers: 5, queue: 1 }) });
    expect(render(files).values).toMatchObject([{ workers: 6, queue: 1 }]);
  });

  test("they touch only their own use, and only the named entity", () => {
    const pair = { entities: ["left", "right"].map((entityName) => entity("api", { entityName })) };
    const entityOverrides = [override("api", { configOverrides: block({ n: 1 }) }, { entityName: "right" })];
    expect(render(filesOf(twice({ entityOverrides }, {}), { a: pair })).values).toEqual([{}, { n: 1 }, {}, {}]);
  });

  test("a secret of the same name is replaced whole, and others stay or are added", () => {
    const a = { entities: [entity("api", { secretRequirements: { login: multikey("old"), kept: multikey("k") } })] };
    const secretRequirements = { login: multikey("user", "pin"), extra: multikey("e") };
    const files = filesOf(
      { submodules: [use("a", { entityOverrides: [override("api", { secretRequirements })] })] },
      { a },
    );
    expect(render(files).missing).toEqual([
      'Secret "kept" of entity "a.api" is missing the key k',
      'Secret "login" of entity "a.api" is missing the keys user, pin',
      'Secret "extra" of entity "a.api" is missing the key e',
    ]);
  });
});

test("a secret becomes a Secret for each entity, and the narrowest scope wins", () => {
  const files = filesOf(twice({}, {}), {
    a: { entities: [entity("api", { secretRequirements: { db: multikey("tls.key") } })] },
  });
  const secrets = [
    { name: "db", key: "tls.key", value: "all" },
    { name: "prod", key: "db.tls.key", value: "own" },
    { name: "db", key: "tls.kye", value: "typo" },
  ];
  const { objects, warnings } = render(files, { secrets });
  expect(objects.slice(0, 2).map(({ manifest }) => manifest.object)).toMatchObject([
    { kind: "Secret", metadata: { name: "api-test-db", namespace: "home" }, data: { "tls.key": btoa("all") } },
    { kind: "Secret", metadata: { name: "api-prod-db" }, data: { "tls.key": btoa("own") } },
  ]);
  expect(warnings).toContain('Did you mean "db.tls.key"?');
});

describe("charts", () => {
  const versions = ["1.9.0", "1.10.0-rc1", "1.10.0", "1.10.0-2-gabc", "2.5.0", "3.0.0", "4.0.0-beta"];
  const charts = Object.assign({}, ...versions.map((version) => chart("api", version)));
  const withBlocks = (configOverrides, edit?) =>
    render(filesOf({ entities: [entity("api", { configOverrides })] }, {}, charts), edit);

  test.each([
    [null, "3.0.0", {}],
    [block({ n: 1 }, "1.0.0"), "1.10.0-2-gabc", { n: 1 }],
    [block({ n: 1 }, "2.0.0") + block({ m: 2 }, "2.4.0") + block({ n: 3 }, "2.6.0"), "2.5.0", { m: 2 }],
  ])("overrides %j choose %s", (configOverrides, version, values) => {
    expect(withBlocks(configOverrides)).toMatchObject({ charts: [{ metadata: { version } }], values: [values] });
  });

  test("a release is held if no block covers a chart", () => {
    const { holds, objects, warnings } = withBlocks(block({}, "4.0.0"));
    expect(holds[0].problem).toStartWith("No config override block covers a chart of acme:api");
    expect(objects).toEqual([]);
    expect(warnings).toContain('Skipped "4.0.0-beta"');
  });

  test("each is given the apollo block", () => {
    const environment = { path: "env.yml", bytes: Buffer.from("region: north") };
    expect(withBlocks(null, { environment, environmentId: "lab" }).charts[0].values.apollo).toEqual({
      entity: { id: "aeid:lab:helm-chart:api" },
      product: { group: "acme", name: "api", version: "3.0.0" },
      environment: { id: "lab", region: "north" },
    });
  });
});

describe("mistakes name their file and line", () => {
  const modules = {
    a: movable("api"),
    nest: { submodules: [use("a")] },
    pair: { entities: [entity("api"), entity("api", { k8sNamespace: "other" })] },
    ping: { submodules: [use("pong")] },
    pong: { submodules: [use("ping")] },
    back: { submodules: [use("top")] },
  };
  const one = (...args) => ({ submodules: [use(...args)] });
  const own = (more) => ({ entities: [entity("api", more)] });

  test.each([
    ["cycle: top -> ping@0 -> pong@0 -> ping@0", one("ping")],
    ["cycle: top -> back@0 -> top@0", one("back")],
    ["without a key", { submodules: [use("a"), use("a", { key: "k" })] }],
    ['twice with the key "test"', twice({}, { key: "test" })],
    ["no revision 3", one("a", { revision: 3 })],
    ["revision is missing", { submodules: [{ name: "a" }] }],
    ['Did you mean "space"?', one("a", { variableOverrides: { spaces: "x" } })],
    ['Module "nest" does not declare', one("nest", { variableOverrides: { space: "x" } })],
    ['the variable "nope"', one("a", { variableOverrides: { space: ref("nope") } })],
    ["has no entity of acme:web", one("a", { entityOverrides: [override("web", {})] })],
    ['named "x"', one("a", { entityOverrides: [override("api", {}, { entityName: "x" })] })],
    ["has no entityName", one("pair", { entityOverrides: [override("api", {})] })],
    ['type "terraform"', { entities: [{ type: "terraform" }] }],
    ["no chart of acme:gone", { entities: [entity("gone")] }],
    ['would be Helm release "api"', { entities: [entity("api"), entity("api")] }],
    ["cannot name a namespace", own({ k8sNamespace: "My Space" })],
    ["malformed reference", own({ k8sNamespace: "{{ moduleVariable.x }" })],
    ["is not valid YAML", own({ configOverrides: "2.0.0:\n  overrides: [\n" })],
    ['"2.x", which is no version', own({ configOverrides: block({}, "2.x") })],
    ['a map named "overrides"', own({ configOverrides: "2.0.0: {workers: 1}" })],
  ])("%s", (text, top) => {
    expect(() => render(filesOf(top, modules))).toThrow(text);
    expect(() => render(filesOf(top, modules))).toThrow(/^module\S*\.yml:\d+: /);
  });

  test("any value in any field gives a result or an input error", () => {
    const valid = {
      name: "top",
      variables: { x: variable("1") },
      entities: [entity("web", { configOverrides: block({}), secretRequirements: { s: multikey("k") } })],
      submodules: [use("a", { key: "k", variableOverrides: { space: "s" }, entityOverrides: [override("api", {})] })],
    };
    const paths = (value) =>
      typeof value === "object"
        ? Object.keys(value).flatMap((key) => [[key], ...paths(value[key]).map((rest) => [key, ...rest])])
        : [];
    const survives = fc.property(fc.constantFrom(...paths(valid)), fc.jsonValue({ maxDepth: 2 }), (path, value) => {
      const top = structuredClone(valid);
      path.slice(0, -1).reduce((holder, key) => holder[key], top)[path.at(-1)] = value;
      try {
        render(filesOf(JSON.stringify(top), modules));
      } catch (error) {
        expect(error).toBeInstanceOf(InputError);
      }
    });
    fc.assert(survives, { seed: 1, numRuns: 300 });
  });
});
