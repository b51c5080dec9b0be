import { expect, test } from "bun:test";
import { createPrivateKey, X509Certificate } from "node:crypto";
import { parseYaml } from "../../../core/yaml/index.ts";
import { CHAIN_ITEMS, scopeOf } from "../../support/kots-scope.ts";

const shown = (given) =>
  scopeOf(given)
    .config.groups[0].items.filter((item) => item.when)
    .map((item) => item.name);
const yaml = (source: string, given = {}): any => parseYaml(scopeOf(given).text(source));
const when = (name: string, condition: string, type = "text") => ({ name, type, when: `repl{{ ${condition}}}` });
const entitled = (name: string, value) => ({ entitlements: { [name]: { value } } });
const PLAN = { name: "plan", type: "radio", items: [{ name: "gold" }, { name: "tin" }] };
const MIRROR = { site: { registry: { host: "mirror.test", namespace: "team" } } };

test.each([
  [true, "gold", true],
  [true, "tin", false],
  [false, "gold", false],
  [undefined, "gold", false],
])("entitlement %p with choice %s shows the item: %p", (audit, plan, expected) => {
  const items = [
    PLAN,
    when("extra", 'and (LicenseFieldValue "audit-log" | ParseBool) (ConfigOptionEquals "plan" "gold")'),
  ];
  const license = audit === undefined ? {} : entitled("audit-log", audit);
  expect(shown({ items, license, values: { plan } }).includes("extra")).toBe(expected);
});

test.each([
  [20, "few"],
  [21, "some"],
  [150, "some"],
  [500, "some"],
  [501, "many"],
  [10_000_000, "many"],
])("%d users pick the tier %s", (count, tier) => {
  const users = '(atoi (LicenseFieldValue "users"))';
  const items = [
    when("few", `le ${users} 20`),
    when("some", `(and (ge ${users} 21) (le ${users} 500))`),
    when("many", `gt ${users} 500`),
  ];
  expect(shown({ items, license: entitled("users", count) })).toEqual([tier]);
});

test.each([
  ["gke", ["gke", "routing"]],
  ["openShift", ["openShift", "routing"]],
  ["eks", ["eks", "routing"]],
  ["embedded-cluster", []],
  [undefined, ["routing"]],
])("distribution %p shows %p", (distribution, expected) => {
  const labels = ["gke", "openShift", "eks"].map((name) => when(name, `eq Distribution "${name}"`, "label"));
  const items = [...labels, when("routing", 'ne Distribution "embedded-cluster"')];
  expect(shown({ items, facts: distribution ? { distribution } : {} })).toEqual(expected);
});

test.each([
  [{ plan: "gold", beta: "1" }, true],
  [{ plan: "gold" }, false],
  [{ plan: "tin", beta: "1" }, false],
])("two settings %j show the item: %p", (values, expected) => {
  const both = when("extra", 'and (ConfigOptionEquals "plan" "gold") (ConfigOptionEquals "beta" "1")');
  const items = [PLAN, { name: "beta", type: "bool", default: "0" }, both];
  expect(shown({ items, values }).includes("extra")).toBe(expected);
});

test.each([
  ["yes", { type: "NodePort", port: 30080 }],
  ["no", { type: "ClusterIP", port: 80 }],
])("a one-line choice gives text in quotes and a number without: %s", (open, expected) => {
  const source = `type: '{{repl if ConfigOptionEquals "open" "yes" }}NodePort{{repl else }}ClusterIP{{repl end }}'
port: repl{{ if ConfigOptionEquals "open" "yes" }}repl{{ ConfigOption "port" }}repl{{ else }}80repl{{ end }}`;
  expect(yaml(source, { values: { open, port: "30080" } })).toEqual(expected);
});

test.each([
  [MIRROR, "mirror.test/team/api:2"],
  [{}, "ghcr.io/acme/api:2"],
])("a folded block or a ternary chooses the image: %j", (given, image) => {
  const source = `folded: >-
  {{repl if HasLocalRegistry -}}
    {{repl LocalRegistryHost }}/{{repl LocalRegistryNamespace }}/api:2
  {{repl else -}}
    ghcr.io/acme/api:2
  {{repl end}}
inline: repl{{ HasLocalRegistry | ternary LocalRegistryHost "ghcr.io" }}/repl{{ HasLocalRegistry | ternary LocalRegistryNamespace "acme" }}/api:2
`;
  expect(yaml(source, given)).toEqual({ folded: image, inline: image });
});

test.each([
  ["own", "cache"],
  ["remote", "cache.example.test"],
])("folded Secret data is clean base64: %s", (mode, host) => {
  const entry = `>-
    {{repl if ConfigOptionEquals "mode" "own" -}}
      {{repl Base64Encode "cache" }}
    {{repl else -}}
      {{repl ConfigOption "host" | Base64Encode }}
    {{repl end}}`;
  const { data } = yaml(`data:\n  A: ${entry}\n  B: ${entry}\n`, { values: { mode, host: "cache.example.test" } });
  expect(data).toEqual({ A: btoa(host), B: btoa(host) });
});

test("nindent turns a text area into a map, also after a placeholder", () => {
  const given = { values: { notes: "team: web\ntier: front" } };
  const notes = { team: "web", tier: "front" };
  expect(yaml('a:\n  b: repl{{ ConfigOption "notes" | nindent 4 }}\n', given)).toEqual({ a: { b: notes } });
  const source =
    'metadata:\n  annotations:\n    kots.io/placeholder: |-\n      repl{{ ConfigOption "notes" | nindent 4 }}\n';
  expect(yaml(source, given).metadata.annotations).toEqual({ "kots.io/placeholder": "", ...notes });
  expect(yaml(source).metadata.annotations).toEqual({ "kots.io/placeholder": "" });
});

test.each([`v: '{{repl ConfigOption "v" }}'`, 'v: repl{{ ConfigOption "v" | quote }}'])("%s stays text", (source) => {
  expect(yaml(source, { values: { v: "left: right" } })).toEqual({ v: "left: right" });
});

test("a chain made in a hidden item fits together, lasts, and follows the host name", () => {
  const first = scopeOf({ items: CHAIN_ITEMS, values: { host: "shop.test" } });
  const parts = (scope) => ["ca", "cert", "key"].map((name) => scope.run(`ConfigOption "${name}"`));
  const [ca, cert, key] = parts(first);
  expect(new X509Certificate(cert).verify(new X509Certificate(ca).publicKey)).toBe(true);
  expect(new X509Certificate(cert).checkPrivateKey(createPrivateKey(key))).toBe(true);
  expect(parts(scopeOf({ items: CHAIN_ITEMS, after: first }))).toEqual([ca, cert, key]);
  const moved = scopeOf({ items: CHAIN_ITEMS, after: first, values: { host: "store.test" } });
  expect(new X509Certificate(parts(moved)[1]).subjectAltName).toBe("DNS:store.test");
}, 60_000);
