import { makeCa, makeCertificate, renewalTime } from "../../crypto/certificates.ts";
import { keyPem, makeRsaKey } from "../../crypto/keys.ts";
import { messageOf } from "../../errors.ts";
import type { RenderContext } from "../../format.ts";
import type { GeneratedValues } from "../../generated.ts";
import { type FunctionTable, fn, type Value, variadic } from "../../template/value.ts";
import { peekText } from "../../text.ts";

interface Request {
  commonName: string;
  ips: Value[];
  dnsNames: Value[];
  days: number;
}

/** A `TLSCert` call, and its name if that is a plain literal. */
const CERT_CALL = /\bTLSCert\b(?:\s+"([^"\\\n]*)")?/g;

/**
 * Certificates that go by a name, so that one template can take the certificate and another its key.
 * A key is remembered apart from its certificate and outlives it. So the two match in whatever order they are
 * asked for, and when a config item has saved one of them and the other is renewed or gets new arguments.
 * @param rendered The texts given to the template engine so far, which need not be files of the release.
 */
export function tlsFunctions(
  context: RenderContext,
  generated: Pick<GeneratedValues, "rememberNamed">,
  rendered: Iterable<string>,
): FunctionTable {
  /** As in KOTS, a render's first request for a certificate decides its addresses and life. */
  const firstRequests = new Map<string, Request>();
  const selfSigned = new Set<string>();

  function keyFor(kind: string, ...names: string[]): string {
    return generated.rememberNamed(JSON.stringify(names), kind, "", () => ({ value: keyPem(makeRsaKey(2048)) }));
  }

  function certificate(kind: string, names: string[], asked: Request, key: string, caName?: string): string {
    const site = JSON.stringify(names);
    const request = firstRequests.get(kind + site) ?? asked;
    const { commonName, days } = request;
    try {
      const options = { commonName, days, key, ips: textsOf(request.ips), dnsNames: textsOf(request.dnsNames) };
      const signer = caName === undefined ? undefined : { commonName: caName, key: keyFor("TLSCAKey", caName) };
      const cert = generated.rememberNamed(site, kind, JSON.stringify([options, signer]), () => {
        const now = context.now();
        // A chain needs only the CA's name and key, so this stand-in leaves the real CA's life to `TLSCACert`.
        const ca = signer && makeCa({ ...signer, days, now });
        const make = kind === "TLSCACert" ? makeCa : makeCertificate;
        return { value: make({ ...options, now, ca }).cert, renewAt: renewalTime(now, days) };
      });
      firstRequests.set(kind + site, request);
      return cert;
    } catch (error) {
      // KOTS gives no certificate and goes on; a release may count on that while an optional address is unset.
      context.warn({
        problem: `${kind} ${site} gives no certificate: ${messageOf(error)}`,
        remedy: "Check the addresses, DNS names and days that it is given",
      });
      return "";
    }
  }

  function mayHaveCertificate(name: string): boolean {
    if (selfSigned.has(name)) return true;
    const files = [...context.release.files.values()].map(peekText);
    return [...rendered, ...files].some((text) =>
      [...text.matchAll(CERT_CALL)].some(([, literal = name]) => literal === name),
    );
  }

  const FROM_CA = ["string", "string", "string", "list", "list", "int"] as const;
  return {
    TLSCert: fn(["string", "string", "list", "list", "int"], (name, cn, ips, dnsNames, days) => {
      selfSigned.add(name);
      return certificate("TLSCert", [name, cn], requestOf(cn, ips, dnsNames, days), keyFor("TLSKey", name));
    }),
    TLSKey: variadic(["string"], "any", (name, ...rest) => {
      if (rest.length === 4 && typeof rest[0] === "string" && typeof rest[3] === "bigint") selfSigned.add(name);
      else if (rest.length > 0) return "";
      return mayHaveCertificate(name) ? keyFor("TLSKey", name) : "";
    }),
    TLSCACert: fn(["string", "int"], (name, days) =>
      certificate("TLSCACert", [name], requestOf(name, [], [], days), keyFor("TLSCAKey", name)),
    ),
    TLSCertFromCA: fn([...FROM_CA], (ca, name, cn, ips, dnsNames, days) => {
      const key = keyFor("TLSKeyFromCA", ca, name, cn);
      return certificate("TLSCertFromCA", [ca, name, cn], requestOf(cn, ips, dnsNames, days), key, ca);
    }),
    TLSKeyFromCA: fn([...FROM_CA], (ca, name, cn) => keyFor("TLSKeyFromCA", ca, name, cn)),
  };
}

function requestOf(commonName: string, ips: Value, dnsNames: Value, days: number): Request {
  const listOf = (value: Value): Value[] => (Array.isArray(value) ? value : []);
  return { commonName, ips: listOf(ips), dnsNames: listOf(dnsNames), days };
}

function textsOf(list: readonly Value[]): string[] {
  return list.map((item) => {
    if (typeof item === "string") return item;
    throw new Error("addresses and DNS names must be strings");
  });
}
