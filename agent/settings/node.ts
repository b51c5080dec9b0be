import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { InputError } from "../../core/errors.ts";
import type { Limits } from "../../core/limits.ts";
import type { Policy } from "../../core/policy/policy.ts";
import { decodeText } from "../../core/text.ts";
import { explainFileError } from "../host/system-error.ts";
import { replaceFile } from "../host/write.ts";
import type { NetworkSettings } from "../net/network.ts";
import type { S3Settings } from "../store/s3.ts";
import { isSoundReporting, type ReportSettings } from "./report.ts";
import { type AccessSettings, isSoundService, type ServiceSettings } from "./service.ts";
import { isSoundTargets, type NodeTargets } from "./target.ts";

export interface BucketSettings extends S3Settings {
  kind: "external";
  /** The credentials came from the S3_* variables, so they follow those when they change. */
  followsVariables?: true | undefined;
}

export type StoreSettings = { kind: "local" } | BucketSettings;

/** What a node needs before it can read its store. It holds secrets, so it is never printed. */
export interface NodeSettings
  extends NodeTargets,
    Partial<ServiceSettings>,
    Partial<Policy>,
    ReportSettings,
    AccessSettings {
  store: StoreSettings;
  instance: string;
  network: NetworkSettings;
  encryptionKeyFile?: string | undefined;
  /** How many versions of each app to keep. */
  keep: number;
  /** Only those that were changed, so that a later release can change the defaults. */
  limits?: Partial<Limits> | undefined;
}

export const DEFAULT_SETTINGS: NodeSettings = { store: { kind: "local" }, instance: "default", network: {}, keep: 100 };

/** Raised when the file changes so that an older agent would misread it. */
const SETTINGS_FORMAT = 1;

export function settingsFile(dataDir: string): string {
  return join(dataDir, "settings.json");
}

/** What the node remembers, or undefined if it has only ever used the defaults. */
export function readSettings(dataDir: string): NodeSettings | undefined {
  const file = settingsFile(dataDir);
  try {
    return statSync(file, { throwIfNoEntry: false }) && decodeSettings(decodeText(readFileSync(file), file), file);
  } catch (error) {
    throw explainFileError(error, file);
  }
}

export function saveSettings(dataDir: string, settings: NodeSettings): void {
  replaceFile(settingsFile(dataDir), `${JSON.stringify({ format: SETTINGS_FORMAT, ...settings }, null, 2)}\n`);
}

function decodeSettings(text: string, file: string): NodeSettings {
  const { format, ...saved } = parseQuietly(text);
  if (typeof format === "number" && format > SETTINGS_FORMAT) {
    const problem = `The settings are in format ${format}, and this agent reads up to format ${SETTINGS_FORMAT}`;
    throw new InputError({ file, problem, remedy: "Upgrade the agent" });
  }
  const settings = { ...DEFAULT_SETTINGS, ...saved };
  if (
    format === SETTINGS_FORMAT &&
    isSound(settings) &&
    Object.values(settings.limits ?? {}).every((limit) => Number.isSafeInteger(limit) && limit > 0) &&
    isSoundTargets(settings) &&
    isSoundService(settings) &&
    isSoundReporting(settings)
  )
    return settings;
  throw new InputError({
    file,
    problem: "The settings file is damaged",
    remedy: "Delete it and give the store's flags again; the apps are in the store, not in this file",
  });
}

/** The parser's message can quote the text, secrets included. */
function parseQuietly(text: string): Record<string, unknown> {
  try {
    return { ...JSON.parse(text) };
  } catch {
    return {};
  }
}

function isSound({ store, instance, network, keep, encryptionKeyFile = "" }: NodeSettings): boolean {
  if (!["local", "external"].includes(store?.kind) || !network || !Number.isInteger(keep) || keep < 1) return false;
  const ofBucket =
    store.kind === "local"
      ? []
      : [store.endpoint, store.bucket, store.region, store.prefix, store.accessKeyId, store.secretAccessKey];
  return [instance, encryptionKeyFile, ...ofBucket].every((value) => typeof value === "string");
}

/** Whether both name the same folder or the same part of a bucket, whatever the credentials. */
export function isSameStore(a: StoreSettings, b: StoreSettings): boolean {
  if (a.kind === "local" || b.kind === "local") return a.kind === b.kind;
  return a.endpoint === b.endpoint && a.bucket === b.bucket && a.prefix === b.prefix;
}

/** Whether both lead to the same apps. */
export function isSamePlace(a: NodeSettings, b: NodeSettings): boolean {
  return a.instance === b.instance && isSameStore(a.store, b.store);
}

export function describePlace({ store, instance }: NodeSettings): string {
  if (store.kind === "local") return `instance "${instance}" of the local store`;
  const path = [store.bucket, store.prefix].filter(Boolean).join("/");
  return `instance "${instance}" of s3://${path} at ${store.endpoint || "Amazon S3"}`;
}
