import { makeCa, makeCertificate, type Pair, parseCertificate, renewalTime } from "../../crypto/certificates.ts";
import { keyPem, makeDsaKeyPem, makeEcdsaKey, makeEd25519Key, makeRsaKey, parseKey } from "../../crypto/keys.ts";
import { type CallContext, type FunctionTable, fn, GoObject, typeOf, type Value, type ValueMap } from "../value.ts";

class Certificate extends GoObject {
  readonly type = "sprig.certificate";

  constructor(readonly pair: Pair) {
    super();
  }

  override fields(): ValueMap {
    return { Cert: this.pair.cert, Key: this.pair.key };
  }
}

const KEY_MAKERS = new Map<string, () => string>([
  ["", () => keyPem(makeRsaKey(4096))],
  ["rsa", () => keyPem(makeRsaKey(4096))],
  ["dsa", makeDsaKeyPem],
  ["ecdsa", () => keyPem(makeEcdsaKey())],
  ["ed25519", () => keyPem(makeEd25519Key())],
]);

function remembered<T extends { days: number }>(
  context: CallContext,
  name: string,
  request: T,
  make: (options: T & { now: Date }) => Pair,
): Certificate {
  return new Certificate(
    context.remember(name, JSON.stringify(request), () => {
      const now = context.now();
      return { value: make({ ...request, now }), renewAt: renewalTime(now, request.days) };
    }),
  );
}

function subject(commonName: string, ips: Value[], dnsNames: Value[], days: number) {
  return { commonName, ips: strings(ips, "ip"), dnsNames: strings(dnsNames, "alternate DNS name"), days };
}

function strings(values: Value[], what: string): string[] {
  return values.map((value) => {
    if (typeof value === "string") return value;
    throw new Error(`error processing ${what}: expected string; got ${typeOf(value)}`);
  });
}

function pairOf(ca: Value): Pair {
  if (ca instanceof Certificate) return { cert: ca.pair.cert, key: ca.pair.key };
  throw new Error(`wrong type for value; expected sprig.certificate; got ${typeOf(ca)}`);
}

function decoded(base64: string, what: string): string {
  try {
    return Buffer.from(Uint8Array.fromBase64(base64)).toString();
  } catch {
    throw new Error(`unable to decode base64 ${what}`);
  }
}

export const CERTIFICATE_FUNCTIONS: FunctionTable = {
  genPrivateKey: fn(["string"], function (type) {
    const make = KEY_MAKERS.get(type);
    return make ? this.remember("genPrivateKey", type, () => ({ value: make() })) : `Unknown type ${type}`;
  }),
  buildCustomCert: fn(["string", "string"], (cert, key) => {
    const pair = { cert: decoded(cert, "certificate"), key: decoded(key, "private key") };
    parseCertificate(pair.cert);
    parseKey(pair.key);
    return new Certificate(pair);
  }),
  genCA: fn(["string", "int"], function (commonName, days) {
    return remembered(this, "genCA", { commonName, days }, makeCa);
  }),
  genCAWithKey: fn(["string", "int", "string"], function (commonName, days, key) {
    return remembered(this, "genCAWithKey", { commonName, days, key }, makeCa);
  }),
  genSelfSignedCert: fn(["string", "list", "list", "int"], function (name, ips, dnsNames, days) {
    return remembered(this, "genSelfSignedCert", subject(name, ips, dnsNames, days), makeCertificate);
  }),
  genSelfSignedCertWithKey: fn(["string", "list", "list", "int", "string"], function (name, ips, dnsNames, days, key) {
    return remembered(
      this,
      "genSelfSignedCertWithKey",
      { ...subject(name, ips, dnsNames, days), key },
      makeCertificate,
    );
  }),
  genSignedCert: fn(["string", "list", "list", "int", "any"], function (name, ips, dnsNames, days, ca) {
    return remembered(
      this,
      "genSignedCert",
      { ...subject(name, ips, dnsNames, days), ca: pairOf(ca) },
      makeCertificate,
    );
  }),
  genSignedCertWithKey: fn(
    ["string", "list", "list", "int", "any", "string"],
    function (name, ips, dnsNames, days, ca, key) {
      const request = { ...subject(name, ips, dnsNames, days), ca: pairOf(ca), key };
      return remembered(this, "genSignedCertWithKey", request, makeCertificate);
    },
  ),
};
