import { afterAll, expect, test } from "bun:test";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pemBlocks, renderRelease, renderRemembering } from "../support/remembering.ts";

const SLOW = 120_000;
const folder = mkdtempSync(join(tmpdir(), "certificates-"));
afterAll(() => rmSync(folder, { recursive: true }));

function openssl(command: string) {
  if (!Bun.which("openssl")) throw new Error("This test needs the real openssl");
  const { stdout, stderr } = Bun.spawnSync(["openssl", ...command.split(" ")], { cwd: folder, timeout: SLOW });
  return `${stdout}${stderr}`;
}

const now = new Date(Date.now() - 60_000);
const sprig = (source: string) => renderRemembering(source, { now }).text;

function writeBlocks(names: string[], text: string) {
  const blocks = pemBlocks(text);
  expect(blocks).toHaveLength(names.length);
  for (const [index, name] of names.entries()) writeFileSync(join(folder, name), blocks[index]);
}

const NAMES = '(list "10.0.0.1" "2001:db8::1") (list "web.test") 30';
const VERIFY = "verify -no-CApath -no-CAstore -CAfile ca.pem";
const signedBy = (ca: string) =>
  `{{ $ca := ${ca} }}{{ $leaf := genSignedCert "web" ${NAMES} $ca }}{{ $ca.Cert }}{{ $leaf.Cert }}{{ $leaf.Key }}`;

function expectGoodChain(text: string) {
  writeBlocks(["ca.pem", "leaf.pem", "leaf.key"], text);
  for (const check of [
    "-x509_strict -check_ss_sig -purpose sslserver -verify_hostname web.test",
    "-purpose sslclient -verify_ip 10.0.0.1",
    "-verify_ip 2001:db8::1",
  ]) {
    expect(openssl(`${VERIFY} ${check} leaf.pem`)).toBe("leaf.pem: OK\n");
  }
  expect(openssl(`${VERIFY} -verify_hostname other.test leaf.pem`)).toContain("hostname mismatch");
  expect(openssl("pkey -in leaf.key -pubout")).toBe(openssl("x509 -in leaf.pem -noout -pubkey"));
}

test.each([
  ["genCA", signedBy('genCA "ca" 36500')],
  ["a CA of the same name", signedBy('genCA "web" 30')],
  ["an ECDSA CA", signedBy('genCAWithKey "ca" 30 (genPrivateKey "ecdsa")')],
  ["an Ed25519 CA", signedBy('genCAWithKey "ca" 30 (genPrivateKey "ed25519")')],
])("OpenSSL accepts a chain from %s", (_name, source) => expectGoodChain(sprig(source)), SLOW);

test(
  "OpenSSL accepts a chain from TLSCACert and TLSCertFromCA",
  () => {
    const leaf = `"ca" "leaf" "web" ${NAMES}`;
    const { values } = renderRelease(['TLSCACert "ca" 365', `TLSCertFromCA ${leaf}`, `TLSKeyFromCA ${leaf}`], { now });
    expectGoodChain(values.join(""));
  },
  SLOW,
);

test(
  "a CA that OpenSSL made can sign",
  async () => {
    openssl(
      "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-384 -nodes -subj /O=Shop/CN=own -addext keyUsage=keyCertSign -keyout own.key -out own.pem",
    );
    const encoded = async (name: string) => (await Bun.file(join(folder, name)).bytes()).toBase64();
    expectGoodChain(sprig(signedBy(`buildCustomCert "${await encoded("own.pem")}" "${await encoded("own.key")}"`)));
  },
  SLOW,
);

test(
  "OpenSSL refuses a certificate from another CA of the same name",
  () => {
    writeBlocks(
      ["ca.pem", "leaf.pem"],
      sprig(`{{ (genCA "ca" 9).Cert }}{{ (genSignedCert "web" ${NAMES} (genCA "ca" 9)).Cert }}`),
    );
    expect(openssl(`${VERIFY} leaf.pem`)).toContain("verification failed");
  },
  SLOW,
);

test.each(["dsa", "ecdsa", "ed25519"])(
  "OpenSSL finds a %s key sound",
  (type) => {
    writeBlocks(["any.key"], sprig(`{{ genPrivateKey "${type}" }}`));
    expect(openssl("pkey -in any.key -check -noout")).toBe("Key is valid\n");
  },
  SLOW,
);
