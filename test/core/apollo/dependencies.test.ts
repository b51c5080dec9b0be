import { expect, test } from "bun:test";
import { dependencyProblems, readProductFacts } from "../../../core/apollo/dependencies.ts";
import { parseYaml } from "../../../core/yaml/index.ts";

const named = (name) => ({ "product-group": "org.shop", "product-name": name });
const product = (name, version, extensions = {}) =>
  readProductFacts({ ...named(name), "product-version": version, extensions });
const range = (minimum, maximum, more = {}) => [
  { ...named("db"), "minimum-version": minimum, "maximum-version": maximum, ...more },
];
const web = (...bounds) => product("web", "1.0.0", { "product-dependencies": range(...bounds) });
const problems = (candidate, ...others) =>
  dependencyProblems(
    candidate,
    others.map((product) => ({ app: product.id.split(":")[1], product })),
  ).map(({ problem }) => problem);

test.each([
  ["9.3.6", "9.6.x", 0],
  ["9.4.2-rc1", "9.6.x", 0],
  ["9.6.1-22-g1a2b3c4", "9.6.x", 0],
  ["9.3.6-rc1", "9.6.x", 1],
  ["9.2.0", "9.6.x", 1],
  ["9.7.0-1-gabcdef", "9.6.x", 1],
  ["9.6.0", "9.6.0", 0],
  ["9.6.0-rc1", "9.6.0", 0],
  ["9.6.0-1-ga", "9.6.0", 1],
  ["12.0.0", null, 0],
])("%s in 9.3.6 to %s gives %d problems, whichever app changes", (version, maximum, count) => {
  const pair = [web("9.3.6", maximum), product("db", version)];
  expect(problems(...pair)).toHaveLength(count);
  expect(problems(...pair.toReversed())).toHaveLength(count);
});

test("the reason names the app that would break", () => {
  expect(problems(product("db", "2.0.0"), web("1.0.0", "1.x.x"))).toEqual([
    'App "web" (org.shop:web 1.0.0) needs org.shop:db 1.0.0 to 1.x.x, so 2.0.0 would break it',
  ]);
});

test("only an optional dependency may be absent, and it binds when present", () => {
  expect(problems(web("1.0.0", null))).toEqual([
    "org.shop:web 1.0.0 needs org.shop:db 1.0.0 or later, which is not installed",
  ]);
  const optional = web("1.0.0", "1.x.x", { optional: true });
  expect(problems(optional)).toEqual([]);
  expect(problems(optional, product("db", "2.0.0"))).toHaveLength(1);
});

test("an incompatibility binds both products", () => {
  const picky = product("web", "1.0.0", { "product-incompatibilities": range(null, "1.x.x") });
  expect(problems(picky, product("db", "1.5.0"))[0]).toContain("incompatible with org.shop:db up to 1.x.x");
  expect(problems(product("db", "1.5.0"), picky)[0]).toContain("1.5.0 would break it");
  expect(problems(product("db", "2.0.0"), picky)).toEqual([]);
  expect(problems(picky)).toEqual([]);
});

test("a fault between two other apps holds nothing", () => {
  expect(problems(product("mail", "1.0.0"), web("2.0.0", null), product("db", "1.0.0"))).toEqual([]);
});

test("every fault in a manifest is reported with its line", () => {
  const text = `product-group: org.shop
product-name: web
product-version: 1.0.0.dirty
extensions:
  product-dependencies:
    - product-group: org.shop
      product-name: web
      minimum-version: 1.x.x
      maximum-version: 1.x
      optional: maybe
    - product-name: db
      minimum-version: 3.0.0
      maximum-version: 2.x.x
      recommended-version: 1.0.0
  product-incompatibilities: db
`;
  let lines = [];
  try {
    readProductFacts(parseYaml(text), { file: "manifest.yml", text });
  } catch (error) {
    lines = error.problems.map(({ line }) => line);
  }
  expect(lines).toEqual([3, 8, 9, 10, 7, 11, 12, 14, 15]);
});
