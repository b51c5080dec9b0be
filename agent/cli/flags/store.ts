import { InputError } from "../../../core/errors.ts";
import type { Environment } from "../../host/environment.ts";
import { readSecretFile } from "../../host/read.ts";
import { type BucketSettings, isSameStore, type StoreSettings } from "../../settings/node.ts";
import type { Flags, Invocation } from "../command.ts";
import { variableOf } from "../parse.ts";

/** An empty value passes the parser, so that the rules can name all the flags at fault together. */
const BUCKET_FLAGS = {
  "object-store-access-key-id": { value: "ID", mayBeEmpty: true, help: "The bucket's access key" },
  "object-store-secret-access-key": {
    value: "KEY",
    mayBeEmpty: true,
    help: "Its secret; prefer the file or the environment variable",
  },
  "object-store-secret-access-key-file": { value: "FILE", mayBeEmpty: true, help: "A file that holds the secret" },
  "object-store-bucket-name": { value: "NAME", mayBeEmpty: true, help: "The bucket; install creates it if absent" },
  "object-store-endpoint": { value: "URL", mayBeEmpty: true, help: "The S3 server (default: Amazon S3)" },
  "object-store-region": { value: "NAME", mayBeEmpty: true, help: "The bucket's region (default: us-east-1)" },
  "object-store-prefix": { value: "PATH", mayBeEmpty: true, help: "The folder in the bucket to keep everything under" },
} as const satisfies Flags;

export const STORE_FLAGS = {
  "object-store": {
    value: "KIND",
    choices: ["local", "minio", "external"],
    help: "local (default; also called minio) or external, an S3 bucket",
  },
  ...BUCKET_FLAGS,
} as const satisfies Flags;

type BucketFlag = keyof typeof BUCKET_FLAGS;
type Given = Pick<Invocation<typeof STORE_FLAGS>, "flags" | "env" | "terminal">;

const SECRET = "object-store-secret-access-key";
const SECRET_FILE = "object-store-secret-access-key-file";

/**
 * The store that the flags name. What they leave out comes from the node's `own` store, or, for a node that has none,
 * from KOTS's S3_* variables. Each broken rule is added to `faults`, and the result is then of no use.
 */
export function storeFrom(given: Given, own: StoreSettings | undefined, faults: string[]): StoreSettings {
  const { flags, env } = given;
  const kind = flags["object-store"] ?? own?.kind ?? (env.S3_ENDPOINT ? "external" : "local");
  const store = kind === "external" ? bucketFrom(given, inherited(own, env), faults) : localFrom(given, faults);
  if (env.S3_ENDPOINT && own && flags["object-store"] === undefined && faults.length === 0) {
    warnOfIgnoredVariables(given, store);
  }
  return store;
}

function localFrom(given: Given, faults: string[]): StoreSettings {
  const stray = (Object.keys(BUCKET_FLAGS) as BucketFlag[]).filter((name) => given.flags[name]);
  if (stray.length > 0) {
    const kind = given.flags["object-store"];
    const names = stray.map((name) => labelOf(given, name)).join(", ");
    faults.push(
      kind ? `--object-store=${kind} does not take ${names}` : `--object-store=external is needed for ${names}`,
    );
  }
  return { kind: "local" };
}

function inherited(own: StoreSettings | undefined, env: Environment): BucketSettings {
  const ambient = bucketInVariables(env);
  if (own?.kind !== "external") return ambient;
  const { accessKeyId, secretAccessKey } = ambient;
  const follows = own.followsVariables && accessKeyId && secretAccessKey && namesBucket(ambient, own);
  return follows ? { ...own, accessKeyId, secretAccessKey } : own;
}

/** The variables have no prefix. */
function namesBucket(ambient: BucketSettings, store: StoreSettings): boolean {
  return store.kind === "external" && isSameStore({ ...ambient, prefix: store.prefix }, store);
}

function bucketInVariables(env: Environment): BucketSettings {
  const endpoint = tidyEndpoint(env.S3_ENDPOINT ?? "", "http");
  // A bucket's name cannot be put in front of an address.
  const isAddress = /^(localhost|[\d.]+|\[.*\])$/.test(URL.parse(endpoint)?.hostname ?? "");
  return {
    kind: "external",
    endpoint,
    bucket: env.S3_BUCKET_NAME ?? "",
    region: env.S3_REGION || "us-east-1",
    prefix: "",
    accessKeyId: env.S3_ACCESS_KEY_ID ?? "",
    secretAccessKey: env.S3_SECRET_ACCESS_KEY ?? "",
    pathStyle: env.S3_BUCKET_ENDPOINT === "true" || isAddress,
    followsVariables: true,
  };
}

function warnOfIgnoredVariables({ env, terminal }: Given, store: StoreSettings): void {
  if (namesBucket(bucketInVariables(env), store)) return;
  terminal.warn({
    problem: "The S3_* variables are ignored: they name another store than this node's",
    remedy: 'Unset S3_ENDPOINT, or move the apps there with "agent store migrate"',
  });
}

function bucketFrom(given: Given, base: BucketSettings, faults: string[]): BucketSettings {
  const { flags } = given;
  const endpoint = flags["object-store-endpoint"];
  const secret = secretFrom(given, faults);
  const store: BucketSettings = {
    kind: "external",
    endpoint: endpoint === undefined ? base.endpoint : tidyEndpoint(endpoint, "https"),
    bucket: flags["object-store-bucket-name"] ?? base.bucket,
    region: flags["object-store-region"] || base.region,
    prefix: flags["object-store-prefix"]?.replace(/^\/+|\/+$/g, "") ?? base.prefix,
    accessKeyId: flags["object-store-access-key-id"] ?? base.accessKeyId,
    secretAccessKey: secret ?? base.secretAccessKey,
    pathStyle: endpoint === undefined ? base.pathStyle : endpoint !== "",
    followsVariables: secret === undefined ? base.followsVariables : undefined,
  };
  faults.push(...faultsOf(store, given));
  return store;
}

/** Of the secret and its file, one on the command line wins over one in the environment. */
function secretFrom(given: Given, faults: string[]): string | undefined {
  const { [SECRET]: secret, [SECRET_FILE]: file } = given.flags;
  if (!file) return secret;
  if (secret && isFromVariable(given, SECRET) === isFromVariable(given, SECRET_FILE)) {
    faults.push(`Give ${labelOf(given, SECRET)} or ${labelOf(given, SECRET_FILE)}, not both`);
    return secret;
  }
  if (secret && !isFromVariable(given, SECRET)) return secret;
  const content = readSecretFile(file).trim();
  if (content) return content;
  throw new InputError({ file, problem: "The file is empty", remedy: "Put the secret access key in it" });
}

/** No message quotes a key or the endpoint, which may have been given with a login. */
function faultsOf(store: BucketSettings, given: Given): string[] {
  const { accessKeyId, secretAccessKey, bucket, endpoint, region, prefix } = store;
  const needed: Record<string, string> = {
    "--object-store-access-key-id": accessKeyId,
    [`--${SECRET}`]: secretAccessKey,
    "--object-store-bucket-name": bucket,
  };
  const missing = Object.keys(needed).filter((flag) => !needed[flag]);
  const cause = given.flags["object-store"] || !given.env.S3_ENDPOINT ? "" : ", which S3_ENDPOINT selects,";
  const label = (name: BucketFlag, variable: string): string =>
    given.flags[name] === undefined ? `${variable} (--${name})` : labelOf(given, name);
  return [
    missing.length > 0 && `--object-store=external${cause} needs ${missing.join(", ")}`,
    !/^[!-~]*$/.test(accessKeyId) &&
      `${label("object-store-access-key-id", "S3_ACCESS_KEY_ID")} has a space, line break or other stray character`,
    !/^([a-z0-9][\w.-]{1,253}[a-z0-9])?$/i.test(bucket) &&
      `${label("object-store-bucket-name", "S3_BUCKET_NAME")} takes a bare name of 3 or more letters, digits, dots and hyphens`,
    !isEndpoint(endpoint) &&
      `${label("object-store-endpoint", "S3_ENDPOINT")} takes a URL such as https://s3.example.com:9000, with no login or query`,
    !/^[\w-]+$/.test(region) && `${label("object-store-region", "S3_REGION")} takes a name such as eu-west-1`,
    prefix !== "" &&
      prefix.split("/").some((step) => /^\.{0,2}$|[\p{Cc}\\]/u.test(step)) &&
      `${labelOf(given, "object-store-prefix")} takes a path such as team/longshore, with no empty, "." or ".." step`,
  ].filter((fault) => fault !== false);
}

/** One spelling for one server, so that a slash or a capital does not make it another store. */
export function tidyEndpoint(text: string, scheme: string): string {
  if (text === "") return "";
  const url = text.includes("://") ? text : `${scheme}://${text}`;
  return URL.parse(url)?.href.replace(/\/+$/, "") ?? url;
}

export function isEndpoint(text: string): boolean {
  const url = URL.parse(text);
  return text === "" || (url !== null && /^https?:$/.test(url.protocol) && !/[@?#]/.test(text));
}

function isFromVariable({ flags, env }: Given, name: BucketFlag): boolean {
  return env[variableOf(name)] === flags[name];
}

function labelOf(given: Given, name: BucketFlag): string {
  return isFromVariable(given, name) ? `--${name} (set by ${variableOf(name)})` : `--${name}`;
}
