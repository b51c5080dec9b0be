import { expect, test } from "bun:test";
import { X509Certificate } from "node:crypto";
import { PRODUCT_FILES } from "../../../../core/apollo/product/plan.ts";
import { NOW, productManifest, productProblems, renderProduct } from "../../../support/product.ts";

const password = (length: number) => `generated_secrets:
  oauth: {type: random_string, length: ${length}}
conf:
  plain: '{{secret("oauth")}}'
  named: '{{secret(name: "oauth", part: "secret_value")}}'
  hash: '{{secret(name: "oauth", part: "bcrypt_hash")}}'`;

test("a random string and its hash last until its length changes", () => {
  const first = renderProduct(password(24));
  expect(first.conf.plain).toMatch(/^[A-Za-z0-9]{24}$/);
  expect(first.conf.named).toBe(first.conf.plain);
  expect(first.conf.hash).toStartWith("$2a$10$");
  expect(Bun.password.verifySync(first.conf.plain, first.conf.hash)).toBe(true);
  const without = renderProduct("", { after: first });
  expect(renderProduct(password(24), { after: without, manifest: productManifest("1.1.0") }).conf).toEqual(first.conf);
  const { conf } = renderProduct(password(32), { after: first });
  expect(conf.plain).toHaveLength(32);
  expect(Bun.password.verifySync(conf.plain, conf.hash)).toBe(true);
});

test("random bytes are base64, 32 of them unless a length is given", () => {
  const { conf } = renderProduct(`generated_secrets: {a: {type: random_bytes}, b: {type: random_bytes, length: 5}}
conf: {a: '{{secret("a")}}', b: '{{secret("b")}}'}`);
  expect([conf.a, conf.b].map((text) => Buffer.from(text, "base64").length)).toEqual([32, 5]);
});

test.each([
  ["ec_pkcs8", '"s"', "needs a part"],
  ["random_bytes", '"s", part: "bcrypt_hash"', 'has no part "bcrypt_hash"'],
  ["random_string", '"s", part: "public_key"', 'has no part "public_key"'],
])("%s refuses secret(%s)", (type, args, problem) => {
  const problems = productProblems(`generated_secrets: {s: {type: ${type}}}\nconf:\n  a: '{{secret(${args})}}'`);
  expect(problems).toEqual([`configuration.yml:3: conf.a: Secret "s" of type ${type} ${problem}`]);
});

test("secrets that only the operator has are all asked for, and then used as written", () => {
  const configuration = `conf:\n  token: '{{secret("token")}}'\n  user: '{{secret("db", part: "user")}}'`;
  expect(renderProduct(configuration).missing).toMatchObject([
    { line: 2, remedy: expect.stringContaining("--secret token=VALUE") },
    { line: 3, remedy: expect.stringContaining("--secret db.user=VALUE") },
  ]);
  const secrets = [
    { name: "token", value: "{{1}}" },
    { name: "db", key: "user", value: "007" },
  ];
  expect(renderProduct(configuration, { edit: { secrets } }).conf).toEqual({ token: "{{1}}", user: "007" });
});

test("a supplied secret takes the place of a generated one, which returns when it is unset", () => {
  const first = renderProduct(password(24));
  const own = renderProduct(password(24), { after: first, edit: { secrets: [{ name: "oauth", value: "my-own" }] } });
  expect(own.conf.plain).toBe("my-own");
  expect(Bun.password.verifySync("my-own", own.conf.hash)).toBe(true);
  expect(renderProduct(password(24), { after: own, edit: { unset: ["secrets.oauth"] } }).conf.plain).toBe(
    first.conf.plain,
  );
});

test("certificates are made once, and renewed before they end under the same keys", () => {
  const configuration = "conf: {cert: '{{ssl.cert_path}}'}";
  const later = (days: number) => new Date(NOW.getTime() + days * 86_400_000);
  const first = renderProduct(configuration);
  expect(first.conf.cert).toBe("/srv/ledger/current/var/security/cert.pem");
  expect(renderProduct(configuration, { after: first, now: later(334) }).files).toEqual(first.files);
  for (const days of [336, 3630]) {
    const renewed = renderProduct(configuration, { after: first, now: later(days) });
    const cert = new X509Certificate(renewed.text(PRODUCT_FILES.cert));
    expect(new Date(cert.validTo)).toEqual(later(days + 365));
    expect(cert.verify(new X509Certificate(first.text(PRODUCT_FILES.ca)).publicKey)).toBe(true);
    expect(renewed.text(PRODUCT_FILES.key)).toBe(first.text(PRODUCT_FILES.key));
    expect(renewed.text(PRODUCT_FILES.ca) === first.text(PRODUCT_FILES.ca)).toBe(days === 336);
  }
});
