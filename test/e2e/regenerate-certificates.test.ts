import { expect, test } from "bun:test";
import { createPrivateKey, X509Certificate } from "node:crypto";
import { configMapOf, configOf, ITEMS, installedShop } from "../support/shop.ts";

const CALLS = {
  cert: 'TLSCert "web" "web.test" nil nil 365',
  key: 'TLSKey "web"',
  ca: 'TLSCACert "root" 365',
  a_cert: 'TLSCertFromCA "root" "a" "a.test" nil nil 365',
  a_key: 'TLSKeyFromCA "root" "a" "a.test" nil nil 365',
  b_cert: 'TLSCertFromCA "root" "b" "b.test" nil nil 365',
  b_key: 'TLSKeyFromCA "root" "b" "b.test" nil nil 365',
};
const NAMES = Object.keys(CALLS);
const LEAVES = ["a_cert", "a_key", "b_cert", "b_key"];

test.each(["value", "default"])(
  "config regenerate replaces whole pairs made by a %s",
  (field) => {
    const items = Object.entries(CALLS).map(([name, call]) => `name: ${name}, ${field}: 'repl{{ ${call} }}'`);
    const lines = NAMES.map((name) => `${name}: repl{{ ConfigOption "${name}" | quote }}`);
    const host = installedShop({
      "release/config.yaml": configOf(...Object.values(ITEMS), ...items),
      "release/tls.yaml": configMapOf("tls", ...lines),
    });
    let before = host.rendered()["ConfigMap/tls"].data;
    for (const [name, changed] of Object.entries({
      cert: ["cert", "key"],
      key: ["cert", "key"],
      web: ["cert", "key"],
      a_cert: ["a_cert", "a_key"],
      b_key: ["b_cert", "b_key"],
      ca: ["ca", ...LEAVES],
    })) {
      host.ok(["config", "regenerate", "shop", name]);
      const after = host.rendered()["ConfigMap/tls"].data;
      expect([name, NAMES.filter((item) => after[item] !== before[item])]).toEqual([name, changed]);
      for (const prefix of ["", "a_", "b_"]) {
        const cert = new X509Certificate(after[`${prefix}cert`]);
        expect(cert.checkPrivateKey(createPrivateKey(after[`${prefix}key`]))).toBe(true);
        expect(cert.verify(new X509Certificate(after.ca).publicKey)).toBe(prefix !== "");
      }
      before = after;
    }
  },
  180_000,
);
