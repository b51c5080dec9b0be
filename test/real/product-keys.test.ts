import { beforeAll, expect, test } from "bun:test";
import { scratchFolder, writeTree } from "../support/agent.ts";
import { given, renderProduct } from "../support/product.ts";

const SLOW = 120_000;
const folder = scratchFolder();
let conf: Record<string, string>;

function run(command: string) {
  const [program, ...args] = command.split(" ");
  if (!Bun.which(program)) throw new Error(`This test needs the real ${program}`);
  const { stdout, stderr, success } = Bun.spawnSync([program, ...args], { cwd: folder, timeout: SLOW });
  if (!success) throw new Error(`${command}\n${stdout}${stderr}`);
  return stdout.toString();
}

beforeAll(() => {
  const product = renderProduct(
    `generated_secrets: {rsa: {type: rsa_pkcs8}, ec: {type: ec_pkcs8}}
conf:
  cert: '{{ssl.cert_path}}'
  key: '{{ssl.pem_path}}'
  ca: '{{ssl.ca_path}}'
  keystore: '{{ssl.keystore_path}}'
  truststore: '{{ssl.truststore_path}}'
  password: '{{ssl.keystore_password}}'
  rsa: '{{secret("rsa", part: "private_key")}}'
  rsa-public: '{{secret("rsa", part: "public_key")}}'
  ec: '{{secret("ec", part: "private_key")}}'
  ec-public: '{{secret("ec", part: "public_key")}}'`,
    { now: new Date(Date.now() - 60_000), edit: { environment: given("domainName: ledger.example.com") } },
  );
  writeTree(folder, Object.fromEntries(product.files));
  conf = JSON.parse(JSON.stringify(product.conf).replaceAll("/srv/ledger/current/", ""));
}, SLOW);

test.each([
  "-verify_hostname localhost",
  "-verify_hostname ledger.example.com",
  "-verify_ip 127.0.0.1",
  "-purpose sslclient",
])("OpenSSL trusts the certificate with %s", (check) => {
  expect(run(`openssl verify -x509_strict -no-CApath -no-CAstore -CAfile ${conf.ca} ${check} ${conf.cert}`)).toContain(
    "OK",
  );
});

test("OpenSSL finds the same key and certificates in the stores as in the PEM files", () => {
  const [key, cert, ca] = [`pkey -in ${conf.key}`, `x509 -in ${conf.cert}`, `x509 -in ${conf.ca}`].map((args) =>
    run(`openssl ${args}`),
  );
  expect(run(`openssl pkey -in ${conf.key} -pubout`)).toBe(run(`openssl x509 -in ${conf.cert} -noout -pubkey`));
  const keystore = run(`openssl pkcs12 -in ${conf.keystore} -passin pass:${conf.password} -nodes`);
  for (const block of [key, cert, ca]) expect(keystore).toContain(block);
  expect(() => run(`openssl pkcs12 -in ${conf.keystore} -passin pass:wrong -nodes`)).toThrow(/invalid password/i);
  expect(run(`openssl pkcs12 -in ${conf.truststore} -passin pass: -nokeys`)).toContain(ca);
});

test(
  "keytool reads both stores, and signs with the key",
  () => {
    const keytool = (args: string) => run(`keytool -J-Duser.language=en ${args} -storepass ${conf.password}`);
    expect(keytool(`-list -v -keystore ${conf.keystore}`)).toMatch(
      /Alias name: ledger.*PrivateKeyEntry.*chain length: 2/s,
    );
    expect(keytool(`-certreq -alias ledger -keystore ${conf.keystore}`)).toContain("CERTIFICATE REQUEST");
    expect(keytool(`-list -keystore ${conf.truststore}`)).toMatch(/^ca, .*trustedCertEntry/m);
  },
  SLOW,
);

test.each([
  ["rsa", "2048 bit"],
  ["ec", "P-256"],
])("OpenSSL reads the %s secret as PKCS #8, and derives its public part", (name, kind) => {
  writeTree(folder, { [`${name}.der`]: Buffer.from(conf[name], "base64") });
  run(`openssl pkcs8 -nocrypt -inform DER -in ${name}.der -out ${name}.pem`);
  expect(run(`openssl pkey -in ${name}.pem -noout -text`)).toContain(kind);
  expect(run(`openssl pkey -in ${name}.pem -pubout`).replace(/-----.*|\n/g, "")).toBe(conf[`${name}-public`]);
});
