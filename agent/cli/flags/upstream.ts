import { resolve } from "node:path";
import { InputError } from "../../../core/errors.ts";
import { readGivenFile, readSecretFile } from "../../host/read.ts";
import type { AppSettings } from "../../store/history.ts";
import type { GivenCredentials } from "../../upstream/credentials.ts";
import { listDrops } from "../../upstream/drop-folder.ts";
import { isLicensed, isUrl, kindOf } from "../../upstream/table.ts";
import { type Flags, type Invocation, UsageError } from "../command.ts";
import { variableOf } from "../parse.ts";
import { type PUSH_FLAGS, pushSettingsFrom } from "./airgap.ts";
import { inGroup } from "./setting.ts";
import { isEndpoint, tidyEndpoint } from "./store.ts";

const PREFER = "prefer the file or the environment variable";

export const UPSTREAM_FLAGS = inGroup("Upstream flags (remembered)", {
  "trust-key": {
    value: "FILE",
    repeat: true,
    help: "A public key; the channel or bundle must be signed by one of these",
  },
  "drop-folder": { value: "DIR", help: "Take in the air gap bundles that are copied to this folder" },
  chart: { value: "NAME", help: "The chart to take, which makes an http(s) UPSTREAM a Helm repository" },
  "plain-http": { help: "Talk to an oci:// registry without TLS" },
  "replicated-endpoint": { value: "URL", help: "The server of a replicated:// app (default: the license's)" },
  "upstream-username": { value: "NAME", help: "The login for the upstream" },
  "upstream-password": { value: "TEXT", help: `Its password; ${PREFER}` },
  "upstream-password-file": { value: "FILE", help: "A file that holds the password" },
  "upstream-token": { value: "TEXT", help: `A bearer token; ${PREFER}` },
  "upstream-token-file": { value: "FILE", help: "A file that holds the token" },
  "upstream-s3-endpoint": { value: "URL", help: "The server of an s3:// channel (default: the store's)" },
  "upstream-s3-region": { value: "NAME", help: "Its region (default: the store's)" },
  "upstream-s3-access-key-id": { value: "ID", help: "Its access key (default: the store's)" },
  "upstream-s3-secret-access-key": { value: "KEY", help: `Its secret; ${PREFER}` },
  "upstream-s3-secret-access-key-file": { value: "FILE", help: "A file that holds the secret" },
} as const satisfies Flags);

type Given = Pick<Invocation<typeof UPSTREAM_FLAGS & typeof PUSH_FLAGS>, "flags" | "env">;

/** Only what the command line names. */
export interface UpstreamChange {
  settings: Partial<AppSettings>;
  credentials: GivenCredentials;
  /** A bundle that is named beside a drop folder. */
  bundle?: string | undefined;
}

/** @param kind Of the app's upstream so far. */
export async function upstreamFrom(given: Given, address: string | undefined, kind?: string): Promise<UpstreamChange> {
  const { flags, env } = given;
  const { username, password, ...named } = address === undefined ? ({} as Address) : parseAddress(address, flags.chart);
  const folder = flags["drop-folder"];
  const place = folder === undefined ? named : dropFolder(resolve(folder), named);
  if (address === undefined && flags.chart) throw new UsageError("--chart needs the repository's URL beside it");
  const s3 = defined({
    endpoint: endpointFrom(flags["upstream-s3-endpoint"], "--upstream-s3-endpoint"),
    region: flags["upstream-s3-region"],
    accessKeyId: flags["upstream-s3-access-key-id"],
    secretAccessKey: secretFrom(given, "upstream-s3-secret-access-key"),
  });
  const credentials = defined({
    username: flags["upstream-username"] ?? username,
    password: secretFrom(given, "upstream-password") ?? password,
    token: secretFrom(given, "upstream-token"),
    s3: Object.keys(s3).length > 0 ? s3 : undefined,
  });
  if (credentials.token && (credentials.username || credentials.password)) {
    throw new UsageError("Give the upstream a token or a username and password, not both");
  }
  if (!/^[!-~]*$/.test(credentials.token ?? "")) {
    throw new UsageError("--upstream-token has a space, line break or other stray character");
  }
  const trustKeys = flags["trust-key"] && (await readKeys(flags["trust-key"], place.kind ?? kind));
  const ambient = isLicensed(place) ? env.REPLICATED_APP_ENDPOINT || env.REPLICATED_API_ENDPOINT : undefined;
  const replicatedEndpoint = endpointFrom(
    flags["replicated-endpoint"] ?? (ambient || undefined),
    "--replicated-endpoint",
  );
  return {
    settings: defined({
      ...place,
      trustKeys,
      replicatedEndpoint,
      plainHttp: flags["plain-http"],
      ...pushSettingsFrom(flags),
    }),
    credentials,
    bundle: folder !== undefined && named.kind === "bundle" ? named.upstream : undefined,
  };
}

function dropFolder(upstream: string, named: Address): Pick<Address, "upstream" | "kind"> {
  if (named.upstream !== undefined && named.upstream !== upstream && named.kind !== "bundle")
    throw new UsageError("--drop-folder is an upstream itself; only a bundle to install can stand beside it");
  // This refuses a folder that cannot be read.
  listDrops(upstream);
  return { upstream, kind: "drop-folder" };
}

export async function readKeys(paths: readonly string[], kind: string | undefined): Promise<string[]> {
  const { readTrustKey } = await import("../../upstream/trust-keys.ts");
  return [...new Set(paths.map((path) => readTrustKey(readGivenFile(path), kind)))];
}

type Address = Partial<Pick<AppSettings, "upstream" | "kind">> & Pick<GivenCredentials, "username" | "password">;

/** No message quotes a URL, which may hold a login. */
function parseAddress(text: string, chart: string | undefined): Address {
  const address = isUrl(text)
    ? parseUrl(text.replace(/^[^:]+/, (scheme) => scheme.toLowerCase()))
    : { upstream: resolve(text) };
  if (chart !== undefined) {
    if (!/^(helm\+)?https?:/.test(address.upstream))
      throw new UsageError("--chart is for a Helm repository's http(s) URL");
    if (!/^\w[\w.+-]*$/.test(chart)) throw new UsageError(`--chart takes a chart's name, not "${chart}"`);
    address.upstream = `helm+${address.upstream.replace(/^helm\+|\/*#.*/g, "")}#${chart}`;
  }
  const kind = kindOf(address.upstream);
  if (kind) return { ...address, kind };
  throw new UsageError(
    "UPSTREAM is a path, or a URL that starts with http://, https://, s3://, oci:// or replicated://",
  );
}

function parseUrl(text: string): Address & { upstream: string } {
  // What follows an @ here is a label.
  if (/^replicated:\/\/[^:?#]+$/.test(text)) return { upstream: text };
  const url = URL.parse(text);
  if (!url?.host) throw new UsageError("UPSTREAM is not a valid URL; in a login, write special characters as %XX");
  if (url.search || (url.hash && !url.protocol.startsWith("helm+"))) {
    throw new UsageError("UPSTREAM takes no query or fragment; give credentials with the --upstream-* flags");
  }
  if ((url.username || url.password) && /^(s3|replicated):/.test(text)) {
    throw new UsageError(`An upstream at ${url.protocol}// takes no login in its URL`);
  }
  return {
    upstream: `${url.protocol}//${url.host}${url.pathname.replace(/\/+$/, "")}${url.hash}`,
    username: unescaped(url.username) || undefined,
    password: unescaped(url.password) || undefined,
  };
}

function unescaped(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

function endpointFrom(text: string | undefined, flag: string): string | undefined {
  const endpoint = text && tidyEndpoint(text, "https");
  if (endpoint === undefined || isEndpoint(endpoint)) return endpoint;
  throw new UsageError(`${flag} takes a URL such as https://example.com:9000, with no login or query`);
}

/** Of a secret and its file, one on the command line wins over one in the environment. */
function secretFrom(
  { flags, env }: Given,
  name: "upstream-password" | "upstream-token" | "upstream-s3-secret-access-key",
): string | undefined {
  const [secret, file] = [flags[name], flags[`${name}-file`]];
  if (file === undefined) return secret;
  if (secret !== undefined) {
    const isAmbient = env[variableOf(name)] === secret;
    if (isAmbient === (env[variableOf(`${name}-file`)] === file))
      throw new UsageError(`Give --${name} or --${name}-file, not both`);
    if (!isAmbient) return secret;
  }
  const content = readSecretFile(file);
  if (content) return content;
  throw new InputError({ file, problem: "The file is empty", remedy: `Put the value of --${name} in it` });
}

function defined<T extends object>(values: T): Partial<T> {
  return Object.fromEntries(Object.entries(values).filter(([, value]) => value !== undefined)) as Partial<T>;
}
