import { InputError } from "../../core/errors.ts";
import type { AppStore } from "../store/app-store.ts";
import type { AppSettings, History } from "../store/history.ts";
import { decodeRecord, encodeRecord } from "../store/record.ts";
import type { UpstreamCredentials } from "./upstream.ts";

type S3Access = NonNullable<UpstreamCredentials["s3"]>;

/** As the operator gave them. What they leave out of `s3` comes from the store's settings at each use. */
export interface GivenCredentials extends Omit<UpstreamCredentials, "s3"> {
  s3?: Partial<S3Access> | undefined;
}

/**
 * Writes credentials beside the history, which is plain, and returns the name for `AppSettings.credentials`.
 * Each write has a new name, so an address and its credentials change together, with one commit.
 */
export async function saveCredentials(
  store: AppStore,
  credentials: GivenCredentials,
  generation = 0,
): Promise<string | undefined> {
  if (Object.values(credentials).every((value) => value === undefined)) return undefined;
  const name = `${generation}-${crypto.randomUUID()}`;
  await store.blobs.put(credentialsKey(store, name), encodeRecord(credentials));
  return name;
}

export function checkCredentials({ username, password }: GivenCredentials): void {
  if (password === undefined || username !== undefined) return;
  throw new InputError({ problem: "The upstream has a password but no username", remedy: "Pass --upstream-username" });
}

export class LostCredentialsError extends InputError {}

export async function readCredentials(store: AppStore, { credentials: name }: AppSettings): Promise<GivenCredentials> {
  if (name === undefined) return {};
  const file = store.where(credentialsKey(store, name));
  const bytes = await store.blobs.get(credentialsKey(store, name));
  const credentials = bytes && decodeRecord<GivenCredentials>(bytes, file);
  if (credentials) return credentials;
  throw new LostCredentialsError({
    file,
    problem: `The upstream's credentials are ${bytes ? "damaged" : "missing"}`,
    remedy: `Give them again with "agent upstream set ${store.name} --no-credentials" and the --upstream-* flags`,
  });
}

export async function deleteCredentials(store: AppStore, name: string | undefined): Promise<void> {
  if (name !== undefined) await store.blobs.delete(credentialsKey(store, name));
}

/** Deletes the credentials of every install that was removed. */
export async function sweepCredentials(store: AppStore, { generation = 0 }: History): Promise<void> {
  for (const { key } of await store.blobs.list(`${store.folder}/credentials`)) {
    if (Number(/\/(\d+)-[^/]+$/.exec(key)?.[1]) < generation) await store.blobs.delete(key);
  }
}

export function credentialsKey(store: AppStore, name: string): string {
  return `${store.folder}/credentials/${name}.json`;
}

/** The store's keys are lent only to the store's own server. */
export function s3AccessOf(given: Partial<S3Access> = {}, bucket: S3Access | undefined): S3Access {
  const own = given.endpoint === undefined || given.endpoint === bucket?.endpoint ? bucket : undefined;
  const { accessKeyId, secretAccessKey } = given.accessKeyId || given.secretAccessKey ? given : (own ?? given);
  if (accessKeyId && secretAccessKey) {
    const endpoint = given.endpoint ?? own?.endpoint ?? "";
    return { endpoint, region: given.region ?? own?.region ?? "us-east-1", accessKeyId, secretAccessKey };
  }
  throw new InputError({
    problem: "There are no keys for the s3:// upstream",
    remedy:
      "Pass --upstream-s3-access-key-id and --upstream-s3-secret-access-key-file, and --upstream-s3-endpoint unless it is Amazon S3",
  });
}
