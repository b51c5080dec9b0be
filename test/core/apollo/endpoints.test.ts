import { expect, test } from "bun:test";
import fc from "fast-check";
import { readEndpoints } from "../../../core/apollo/endpoints.ts";
import { renderProxy } from "../../../core/apollo/nginx.ts";
import { InputError } from "../../../core/errors.ts";
import { parseYaml } from "../../../core/yaml/index.ts";

const SSL = { certPath: "/c.pem", keyPath: "/k.pem", caPath: "/ca.pem" };

function read(block, extensions = "") {
  const [text, manifest] = [`endpoints: ${block}`, `extensions: {${extensions}}`];
  const warnings = [];
  const options = { file: "configuration.yml", text, warn: ({ problem }) => warnings.push(problem) };
  try {
    return { ...readEndpoints(parseYaml(text), parseYaml(manifest), options), warnings, problems: [] };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return { problems: error.problems, warnings };
  }
}
const one = (fields) => `{definitions: {a: {${fields}}}}`;
const two = (a, b) => `{sls-status-endpoint: a, definitions: {a: {${a}}, b: {${b}}}}`;
const [PROXY, TCP, UDP] = ["proxy", "tcp", "udp"].map((kind) => `public-${kind}-endpoints: [a]`);
const PORT = "desired-port: 8080";
const RAW = `${PORT}, external-port: 22`;

test("a port is shared by path, the path defaults to /, and the named endpoint serves status", () => {
  const { scope, status } = read(`
  sls-status-endpoint: main-api
  definitions:
    ping: {desired-port: 9001}
    upgrade: {desired-port: 9001, path: /upgrade}
    main-api: {desired-port: 8080, path: /shop}`);
  expect(status).toEqual({ port: 8080, path: "/shop" });
  expect(scope.definitions.ping).toMatchObject({ port: 9001, path: "/" });
});

test("among HTTP, TCP and UDP endpoints, the HTTP one serves status", () => {
  const { scope, status } = read(
    `{definitions: {ssh: {desired-port: 4567, external-port: 22}, a: {${PORT}, path: /shop}, log: {desired-port: 5678, external-port: 1234}}}`,
    `${PROXY}, public-tcp-endpoints: [ssh], public-udp-endpoints: [log]`,
  );
  expect(status).toEqual({ port: 8080, path: "/shop" });
  expect([scope.definitions.ssh.port, scope.definitions.log.port]).toEqual([4567, 5678]);
});

test.each([
  [one("desired-port: 1024"), ""],
  [one("desired-port: 19999"), `public-proxy-endpoints: [a, a]`],
  [one(RAW), `${TCP}, ${UDP}`],
  [two(RAW, "desired-port: 8081, external-port: 22"), `${TCP}, public-udp-endpoints: [b]`],
])("%s with {%s} is valid", (block, extensions) => {
  expect(read(block, extensions)).toMatchObject({ problems: [], warnings: [] });
});

test.each([
  ["{}", "", "at least one endpoint"],
  ["{definitions: [a]}", "", "at least one endpoint"],
  ["{definitions: {a: 8080}}", "", "must be a map"],
  [`{definitions: {My_Api: {${PORT}}}}`, "", "not kebab-case"],
  [one(""), "", "desired-port is missing"],
  ...["1023", "20000", "90001", '"8080"', "8080.5"].map((port) => [
    one(`desired-port: ${port}`),
    "",
    `desired-port is ${port}`,
  ]),
  [one(`${PORT}, path: api`), "", 'path is "api"'],
  [one(`${PORT}, path: "/a\\nb"`), "", "path is"],
  [two(PORT, `${PORT}, path: /`), "", "share port 8080 and path /"],
  [two(`${PORT}, path: /x`, "desired-port: 8081, path: /x/"), "public-proxy-endpoints: [a, b]", "the public path /x"],
  [two(RAW, "desired-port: 8081, external-port: 22"), "public-tcp-endpoints: [a, b]", "TCP external-port 22"],
  [`{definitions: {a: {${PORT}}, b: {desired-port: 8081}}}`, "", "sls-status-endpoint is required"],
  [`{sls-status-endpoint: b, definitions: {a: {${PORT}}}}`, "", "not a defined endpoint"],
  [one(RAW), "", "only for public TCP and UDP"],
  [one(RAW), PROXY, "external-port is not allowed"],
  [one(`${PORT}, external-port: 70000`), TCP, "external-port is 70000"],
  ...[TCP, UDP].flatMap((list) => [
    [one(PORT), list, "external-port is required"],
    [one(`${RAW}, path: /`), list, "path is not allowed"],
  ]),
  [one(PORT), "public-proxy-endpoints: [b]", "does not define"],
  [one(PORT), "public-tcp-endpoints: [b]", "does not define"],
  [one(PORT), "public-tcp-endpoints: a", "must be a list"],
  [one(PORT), "require-stable-hostname: always", "require-stable-hostname is"],
])("%s with {%s} is refused: %s", (block, extensions, message) => {
  expect(read(block, extensions).problems.map(({ problem }) => problem)).toEqual([expect.stringContaining(message)]);
});

test.each([TCP, UDP])("a proxy endpoint cannot also be in %s", (list) => {
  expect(read(one(RAW), `${PROXY}, ${list}`).problems[0]).toMatchObject({
    file: "manifest.yml",
    problem: expect.stringContaining("in both"),
  });
});

test.each([
  [one(PORT), "public-udp-endpoints: [b]", "ignored"],
  [one(`${PORT}, pth: /a`), "", 'unknown key "pth"'],
  [two("desired-port: 4000, external-port: 8080", PORT), TCP, 'also the port of "b"'],
])("%s with {%s} only warns", (block, extensions, message) => {
  expect(read(block, extensions)).toMatchObject({ problems: [], warnings: [expect.stringContaining(message)] });
});

test("all violations come at once, each on its line", () => {
  const { problems } = read(`
  sls-status-endpoint: gone
  definitions:
    Bad:
      desired-port: 80
      path: api`);
  expect(problems.map(({ line }) => line)).toEqual([4, 5, 6, 2]);
});

test("require-stable-hostname defaults to false", () => {
  expect(read(one(PORT)).requireStableHostname).toBe(false);
  expect(read(one(PORT), "require-stable-hostname: true").requireStableHostname).toBe(true);
});

test("a product may have no endpoints block, and has no proxy without public endpoints", () => {
  expect(readEndpoints({}, {}, { file: "configuration.yml", warn() {} }).status).toBeUndefined();
  expect(renderProxy(read(one(PORT)), SSL)).toBeUndefined();
});

test("the proxy never listens on a port that the product uses", () => {
  expect(renderProxy(read(one(`${PORT}, external-port: 8080`), TCP), SSL)).not.toContain("listen");
  const endpoints = read(
    two("desired-port: 8443", "desired-port: 4000, external-port: 443"),
    `${PROXY}, public-tcp-endpoints: [b]`,
  );
  expect(renderProxy(endpoints, SSL)).toContain("listen 8444 ssl;");
});

test("any data gives endpoints or an input error", () => {
  const any = fc.oneof(
    fc.jsonValue({ maxDepth: 1 }),
    fc.constantFrom(8080, 22, "/a", "/%ff", "a", ["a"], ["constructor"]),
  );
  const some = (...keys) => fc.dictionary(fc.constantFrom(...keys), any);
  const definitions = fc.dictionary(
    fc.constantFrom("a", "b", "__proto__"),
    fc.oneof(any, some("desired-port", "path", "external-port")),
  );
  const extensions = some("public-proxy-endpoints", "public-tcp-endpoints", "public-udp-endpoints");
  fc.assert(
    fc.property(definitions, extensions, (definitions, extensions) => {
      try {
        renderProxy(readEndpoints({ endpoints: { definitions } }, { extensions }, { file: "c.yml", warn() {} }), SSL);
      } catch (error) {
        expect(error).toBeInstanceOf(InputError);
      }
    }),
    { seed: 8, numRuns: 500 },
  );
});
