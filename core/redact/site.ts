import type { Site } from "../format.ts";

/** The passwords among a site's settings: the registry's, and any in a proxy's URL, as written and as meant. */
export function siteSecrets({ registry, httpProxy, httpsProxy }: Partial<Site>): string[] {
  const ofProxies = [httpProxy, httpsProxy].map((url) => /^(?:\w+:\/\/)?[^:/]*:(?!\/\/)(.*)@/.exec(url ?? "")?.[1]);
  const passwords = [registry?.password, ...ofProxies, ...ofProxies.map(percentDecoded)];
  return [...new Set(passwords.flatMap((password) => (password ? [password] : [])))];
}

function percentDecoded(text: string | undefined): string | undefined {
  try {
    return text && decodeURIComponent(text);
  } catch {
    return text;
  }
}
