import type { Site } from "../format.ts";

/** The passwords among a site's settings: the registry's, and any in a proxy's URL. */
export function siteSecrets({ registry, httpProxy, httpsProxy }: Site): string[] {
  const ofProxies = [httpProxy, httpsProxy].map((url) => /^(?:\w+:\/\/)?[^:/]*:(?!\/\/)(.*)@/.exec(url ?? "")?.[1]);
  return [registry?.password, ...ofProxies].flatMap((password) => (password ? [password] : []));
}
