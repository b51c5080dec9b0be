import { expect, setDefaultTimeout, test } from "bun:test";
import { createPrivateKey, X509Certificate } from "node:crypto";
import { scopeOf } from "../../support/kots-scope.ts";

setDefaultTimeout(60_000);

const ARGS = '"web" "shop.test" (list "10.0.0.1") (list (ConfigOption "alias" | default "a.test")) 30';
const CERT = `TLSCert ${ARGS}`;
const LATER = new Date("2031-01-01");
const matches = (cert: string, key: string) => new X509Certificate(cert).checkPrivateKey(createPrivateKey(key));
const item = (name: string, field: string, action: string) => ({
  name,
  type: "textarea",
  [field]: `repl{{ ${action} }}`,
});
const pairOf = (scope): [string, string] => [scope.run('ConfigOption "cert"'), scope.run('ConfigOption "key"')];

test.each(['TLSKey "web"', `TLSKey ${ARGS}`, 'TLSKey "web" "shop.test" nil nil 999'])(
  "%s may come in an earlier file",
  (action) => {
    const { run } = scopeOf({ files: { "z.yaml": `repl{{ ${CERT} }}` } });
    const key = run(action);
    expect(matches(run(CERT), key)).toBe(true);
    expect(new X509Certificate(run(CERT)).subjectAltName).toBe("DNS:a.test, IP Address:10.0.0.1");
  },
);

test("a key may come before a certificate whose name is computed", () => {
  const [key, cert] = scopeOf().text('repl{{ TLSKey "web" }}|repl{{ TLSCert (lower "WEB") "a" nil nil 1 }}').split("|");
  expect(matches(cert, key)).toBe(true);
});

const FIELDS = [
  ["value", "value"],
  ["value", "default"],
  ["default", "value"],
  ["default", "default"],
];
const CALLS = [
  [CERT, 'TLSKey "web"'],
  [`TLSCertFromCA "ca" ${ARGS}`, `TLSKeyFromCA "ca" ${ARGS}`],
];
test.each(CALLS.flatMap((calls) => FIELDS.map((fields) => [...fields, ...calls])))(
  "a certificate in %s and a key in %s match through reordering, new arguments and renewal: %s",
  (certField, keyField, cert, key) => {
    const items = [item("key", keyField, key), item("cert", certField, cert), { name: "alias", type: "text" }];
    const first = scopeOf({ items });
    const reordered = scopeOf({ items: items.toReversed(), after: first });
    const changed = scopeOf({ items: items.with(2, { name: "alias", default: "b.test" }), after: reordered });
    const renewed = scopeOf({ items, after: reordered, now: LATER });
    expect(pairOf(reordered)).toEqual(pairOf(first));
    for (const scope of [first, changed, renewed]) expect(matches(...pairOf(scope))).toBe(true);
    expect(pairOf(changed)[0] === pairOf(first)[0]).toBe(certField === "value");
    expect(pairOf(renewed)[0]).not.toBe(pairOf(first)[0]);
  },
);

test("a CA has the life it asks for, and vouches for certificates from before and after its renewal", () => {
  const [CA, LEAF] = ['TLSCACert "ca" 100', `TLSCertFromCA "ca" ${ARGS}`];
  const first = scopeOf();
  const [leaf, ca] = [LEAF, CA].map((action) => new X509Certificate(first.run(action)));
  expect(Date.parse(ca.validTo) - Date.parse(ca.validFrom)).toBe(100 * 86_400_000);
  const later = scopeOf({ after: first, now: LATER });
  const [newLeaf, newCa] = [LEAF, CA].map((action) => new X509Certificate(later.run(action)));
  expect(newCa.serialNumber).not.toBe(ca.serialNumber);
  expect([leaf.verify(ca.publicKey), leaf.verify(newCa.publicKey), newLeaf.verify(ca.publicKey)]).toEqual([
    true,
    true,
    true,
  ]);
});

test("one name gives one certificate, and another name another key", () => {
  const { run } = scopeOf();
  expect(run(CERT)).toBe(run('TLSCert "web" "shop.test" nil nil 5'));
  expect(run('TLSKey "db" "shop.test" nil nil 5')).not.toBe(run('TLSKey "web"'));
});

test.each(['TLSKey "unknown"', 'TLSKey "web" "shop.test"'])("%s is empty", (action) => {
  expect(scopeOf({ files: { "z.yaml": `repl{{ ${CERT} }}` } }).run(action)).toBe("");
});

test("a bad address gives no certificate, and a warning", () => {
  const { run, warnings } = scopeOf();
  expect(run('TLSCert "web" "a" (list "nowhere") nil 1')).toBe("");
  expect(warnings).toEqual([expect.stringContaining("nowhere")]);
});
