import { addressBytes } from "../crypto/address.ts";
import { makeCa, makeCertificate, renewalTime } from "../crypto/certificates.ts";
import type { NamedValue, RenderContext } from "../format.ts";
import { SETTING_KINDS, type SwarmSettings, suggestion, textOf } from "./settings.ts";

export const CONSOLE_CERTIFICATE: NamedValue = { function: "ConsoleSetting", site: "console.tls" };

const DAYS = 730;

/** What `ConsoleSetting` gives: the operator's word, else what follows from the rest. */
export function consoleSetting(context: RenderContext, settings: SwarmSettings, name: string): string | boolean {
  const given = (key: string): string => textOf(settings, `console.${key}`);
  if (name === "airgap.install") return given(name) ? given(name) === "1" : context.release.airgap === true;
  if (given(name)) return given(name);
  const hostname = given("tls.hostname") || textOf(settings, "addresses.ingress");
  const proxy = given("http.proxy") || context.site.httpProxy || context.site.httpsProxy || "";
  const ownsCertificate = given("tls.cert.data") !== "";
  const generated = (part: "cert" | "key" | "ca"): string =>
    ownsCertificate ? "" : certificateFor(context, hostname || "localhost")[part];
  const fallbacks: Record<string, () => string> = {
    "tls.key.name": () => "tls.key",
    "tls.key.data": () => generated("key"),
    "tls.cert.name": () => "tls.crt",
    "tls.cert.data": () => generated("cert"),
    "tls.authority.cert": () => generated("ca"),
    "tls.hostname": () => hostname,
    "tls.source": () => (ownsCertificate ? "key-cert" : "self-signed"),
    "http.proxy": () => proxy,
    "http.proxy.enabled": () => (proxy ? "1" : "0"),
  };
  if (SETTING_KINDS.has(`console.${name}`)) return fallbacks[name]?.() ?? "";
  context.warn({ problem: `There is no console setting "${name}"; it is empty`, remedy: suggestion(name, "console.") });
  return "";
}

function certificateFor(context: RenderContext, host: string): Record<"cert" | "key" | "ca", string> {
  return context.generated.rememberNamed(CONSOLE_CERTIFICATE.site, CONSOLE_CERTIFICATE.function, host, () => {
    const life = { now: context.now(), days: DAYS };
    const ca = makeCa({ ...life, commonName: `${context.site.name} CA` });
    const names = addressBytes(host) ? { ips: [host], dnsNames: [] } : { ips: [], dnsNames: [host] };
    const pair = makeCertificate({ ...life, ...names, commonName: host, ca });
    return { value: { ...pair, ca: ca.cert }, renewAt: renewalTime(life.now, DAYS) };
  });
}
