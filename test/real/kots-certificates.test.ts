import { expect, setDefaultTimeout, test } from "bun:test";
import { scratchFolder, writeTree } from "../support/agent.ts";
import { CHAIN_ITEMS, scopeOf } from "../support/kots-scope.ts";

setDefaultTimeout(60_000);

const ARGS = '"web" "shop.test" (list "10.0.0.1") (list "shop.test") 30';

test.each([
  [
    "genCA and genSignedCert in config items",
    CHAIN_ITEMS,
    'ConfigOption "key"',
    'ConfigOption "cert"',
    'ConfigOption "ca"',
  ],
  ["a named CA", undefined, `TLSKeyFromCA "root" ${ARGS}`, `TLSCertFromCA "root" ${ARGS}`, 'TLSCACert "root" 365'],
  ["a self-signed certificate", undefined, `TLSKey ${ARGS}`, `TLSCert ${ARGS}`, `TLSCert ${ARGS}`],
])("OpenSSL accepts %s", (_name, items, key, cert, ca) => {
  if (!Bun.which("openssl")) throw new Error("This test needs the real openssl");
  const { run } = scopeOf({ items, values: { host: "shop.test" }, now: new Date(Date.now() - 60_000) });
  const cwd = scratchFolder();
  writeTree(cwd, { key: run(key), cert: run(cert), ca: run(ca), stranger: run('TLSCACert "stranger" 1') });
  const openssl = (args: string) => {
    const { stdout, stderr } = Bun.spawnSync(["openssl", ...args.split(" ")], { cwd, timeout: 30_000 });
    return `${stdout}${stderr}`;
  };
  expect(openssl("verify -CAfile ca -purpose sslserver -verify_hostname shop.test cert")).toBe("cert: OK\n");
  expect(openssl("verify -CAfile ca -verify_hostname other.test cert")).toContain("verification failed");
  expect(openssl("verify -CAfile stranger cert")).toContain("verification failed");
  expect(openssl("x509 -in cert -noout -pubkey")).toStartWith("-----BEGIN PUBLIC KEY");
  expect(openssl("pkey -in key -pubout")).toBe(openssl("x509 -in cert -noout -pubkey"));
});
