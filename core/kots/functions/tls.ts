import { makeCa, makeCertificate, type Pair, renewalTime } from "../../crypto/certificates.ts";
import type { GeneratedValues } from "../../generated.ts";
import { type FunctionTable, fn, type Value, variadic } from "../../template/value.ts";

interface Request {
  commonName: string;
  ips: string[];
  dnsNames: string[];
  days: number;
}

/** Certificates that go by a name, so that one template can take the certificate and another its key. */
export function tlsFunctions(generated: Pick<GeneratedValues, "rememberNamed">): FunctionTable {
  /** A render's first request under a name decides the pair: a key must match its certificate, whatever its own days. */
  const requests = new Map<string, () => Pair>();

  function pair<T extends { days: number }>(
    kind: string,
    names: string[],
    request: T,
    now: () => Date,
    make: (options: T & { now: Date }) => Pair,
  ): Pair {
    const site = names.join(" ");
    const get =
      requests.get(`${kind} ${site}`) ??
      ((): Pair =>
        generated.rememberNamed(site, kind, JSON.stringify(request), () => ({
          value: make({ ...request, now: now() }),
          renewAt: renewalTime(now(), request.days),
        })));
    requests.set(`${kind} ${site}`, get);
    return get();
  }

  const lastByName = new Map<string, () => Pair>();
  function selfSigned(name: string, request: Request, now: () => Date): Pair {
    const get = (): Pair => pair("TLSCert", [name, request.commonName], request, now, makeCertificate);
    lastByName.set(name, get);
    return get();
  }

  function authority(commonName: string, days: number, now: () => Date): Pair {
    return pair("TLSCACert", [commonName], { commonName, days }, now, makeCa);
  }

  function fromAuthority(part: keyof Pair): FunctionTable[string] {
    return fn(["string", "string", "string", "list", "list", "int"], function (caName, name, cn, ips, dnsNames, days) {
      const now = (): Date => this.now();
      const request = { ...requestOf(cn, ips, dnsNames, days), ca: authority(caName, days, now) };
      return pair("TLSCertFromCA", [caName, name, cn], request, now, makeCertificate)[part];
    });
  }

  return {
    TLSCert: fn(["string", "string", "list", "list", "int"], function (name, cn, ips, dnsNames, days) {
      return selfSigned(name, requestOf(cn, ips, dnsNames, days), () => this.now()).cert;
    }),
    TLSKey: variadic(["string"], "any", function (name, ...rest) {
      const [cn, ips, dnsNames, days] = rest;
      if (rest.length === 0) return lastByName.get(name)?.().key ?? "";
      if (rest.length !== 4 || typeof cn !== "string" || typeof days !== "bigint") return "";
      return selfSigned(name, requestOf(cn, ips, dnsNames, Number(days)), () => this.now()).key;
    }),
    TLSCACert: fn(["string", "int"], function (name, days) {
      return authority(name, days, () => this.now()).cert;
    }),
    TLSCertFromCA: fromAuthority("cert"),
    TLSKeyFromCA: fromAuthority("key"),
  };
}

function requestOf(commonName: string, ips: Value | undefined, dnsNames: Value | undefined, days: number): Request {
  return { commonName, ips: textsOf(ips), dnsNames: textsOf(dnsNames), days };
}

function textsOf(list: Value | undefined): string[] {
  return (Array.isArray(list) ? list : []).map((item) => {
    if (typeof item === "string") return item;
    throw new Error("addresses and DNS names must be strings");
  });
}
