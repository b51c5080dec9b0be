import { fingerprint } from "../channel/keys.ts";
import type { App } from "../store/store.ts";
import { readCredentials } from "../upstream/credentials.ts";
import { formatColumns } from "./columns.ts";
import type { Invocation } from "./command.ts";
import type { OUTPUT_FLAGS } from "./flags/output.ts";

const MASK = "********";

/** Prints where and how an app is pulled. In the JSON, fields are only ever added. */
export async function showUpstream(
  { flags, terminal }: Invocation<typeof OUTPUT_FLAGS>,
  { name, store, settings, history }: App,
  showSecrets: boolean,
): Promise<void> {
  const { upstream, kind = "local", pin = null, trustKeys = [], plainHttp = false, replicatedEndpoint } = settings;
  const { username, password, token, s3 = {} } = await readCredentials(store, settings);
  const masked = (secret: string | undefined): string | undefined => secret && (showSecrets ? secret : MASK);
  const credentials = {
    username,
    password: masked(password),
    token: masked(token),
    s3Endpoint: s3.endpoint,
    s3Region: s3.region,
    s3AccessKeyId: s3.accessKeyId,
    s3SecretAccessKey: masked(s3.secretAccessKey),
  };
  const keys = trustKeys.map((publicKey) => ({ fingerprint: fingerprint(publicKey), publicKey }));
  const serial = history.serial ?? null;
  if (flags.output === "json") {
    terminal.json({
      app: name,
      upstream,
      kind,
      pin,
      trustKeys: keys,
      serial,
      plainHttp,
      replicatedEndpoint,
      disableImagePush: settings.disableImagePush ?? false,
      registryPlainHttp: settings.registryPlainHttp ?? false,
      credentials,
    });
    return;
  }
  const rows: [string, string | undefined][] = [
    ["Upstream", upstream],
    ["Kind", kind],
    ["Pin", pin ?? "none"],
    ...keys.map((key): [string, string] => ["Trusted key", key.fingerprint]),
    ["Serial", serial?.toString()],
    ["Plain HTTP", plainHttp ? "yes" : undefined],
    ["Image push", settings.disableImagePush ? "disabled" : settings.registryPlainHttp ? "plain HTTP" : undefined],
    ["Endpoint", replicatedEndpoint ?? s3.endpoint],
    ["Region", s3.region],
    ["Access key", s3.accessKeyId],
    ["Secret key", credentials.s3SecretAccessKey],
    ["Username", username],
    ["Password", credentials.password],
    ["Token", credentials.token],
  ];
  terminal.print(formatColumns(rows.flatMap(([label, value]) => (value === undefined ? [] : [[`${label}:`, value]]))));
}
