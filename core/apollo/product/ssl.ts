import { makeCa, makeCertificate, renewalTime } from "../../crypto/certificates.ts";
import { makeRsaKey } from "../../crypto/keys.ts";
import { makeKeystore, makeTruststore } from "../../crypto/pkcs12.ts";
import type { Files } from "../../files.ts";
import type { NamedValue, RenderContext } from "../../format.ts";
import { encodeText } from "../../text.ts";
import { PRODUCT_FILES } from "./plan.ts";

/** Java's customary one. The file's mode is what guards the key, which lies beside it as PEM. */
const KEYSTORE_PASSWORD = "changeit";

const DAYS = { ca: 3650, certificate: 365 };
const SAVED = {
  caKey: { function: "ssl_key", site: '["ssl-ca"]' },
  ca: { function: "ssl_certificate", site: '["ssl-ca"]' },
  key: { function: "ssl_key", site: '["ssl"]' },
  cert: { function: "ssl_certificate", site: '["ssl"]' },
} as const;

/** The values that `config regenerate NAME` replaces. A new CA key renews the certificate that it signs. */
export function sslValuesNamed(name: string): NamedValue[] {
  return Object.values(SAVED).filter(({ site }) => site === JSON.stringify([name]));
}

type SslField = `${"cert" | "pem" | "ca" | "keystore" | "truststore"}_path` | "keystore_password";

/** What `ssl.FIELD` stands for, given the app's folder. The paths are the same in every version. */
export function sslFields(root: string): Record<SslField, string> {
  const current = `${root}/current`;
  return {
    cert_path: `${current}/${PRODUCT_FILES.cert}`,
    pem_path: `${current}/${PRODUCT_FILES.key}`,
    ca_path: `${current}/${PRODUCT_FILES.ca}`,
    keystore_path: `${current}/${PRODUCT_FILES.keystore}`,
    truststore_path: `${current}/${PRODUCT_FILES.truststore}`,
    keystore_password: KEYSTORE_PASSWORD,
  };
}

/**
 * The installation's CA, and a certificate for this host's loopback and for `hostnames`.
 * Keys are remembered apart from certificates, so a client that trusts the CA goes on doing so after a renewal.
 */
export function sslFiles(context: RenderContext, hostnames: readonly string[]): Files {
  const { generated, site } = context;
  const keyOf = (saved: NamedValue): string =>
    generated.rememberNamed(saved.site, saved.function, "", () => ({
      value: makeRsaKey(2048).export({ type: "pkcs8", format: "pem" }).toString(),
    }));
  const certificateOf = (saved: NamedValue, args: unknown, days: number, make: (now: Date) => string): string =>
    generated.rememberNamed(saved.site, saved.function, JSON.stringify(args), () => {
      const now = context.now();
      return { value: make(now), renewAt: renewalTime(now, days) };
    });

  const signer = { commonName: `${site.name} CA`, key: keyOf(SAVED.caKey), days: DAYS.ca };
  const ca = certificateOf(SAVED.ca, signer, signer.days, (now) => makeCa({ ...signer, now }).cert);
  const subject = {
    commonName: site.name,
    key: keyOf(SAVED.key),
    days: DAYS.certificate,
    dnsNames: [...new Set(["localhost", site.name, ...hostnames])],
    ips: ["127.0.0.1", "::1"],
  };
  const issue = (now: Date): string => makeCertificate({ ...subject, now, ca: { cert: ca, key: signer.key } }).cert;
  const cert = certificateOf(SAVED.cert, [subject, signer], subject.days, issue);
  return new Map([
    [PRODUCT_FILES.ca, encodeText(ca)],
    [PRODUCT_FILES.cert, encodeText(cert)],
    [PRODUCT_FILES.key, encodeText(subject.key)],
    [PRODUCT_FILES.keystore, makeKeystore(site.name, { cert, key: subject.key }, [ca], KEYSTORE_PASSWORD)],
    [PRODUCT_FILES.truststore, makeTruststore({ ca })],
  ]);
}
