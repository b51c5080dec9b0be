import { InputError } from "../errors.ts";
import { decodeText } from "../text.ts";
import { isMap, listAt, mapAt, parseYamlDocuments, stringAt, valueAt, type YamlValue } from "../yaml/index.ts";

/** Where the license is kept in userdata. */
export const LICENSE_FILE = "license.yaml";

const API_VERSIONS = ["kots.io/v1beta1", "kots.io/v1beta2"];

const TEXT_FIELDS = [
  "licenseID",
  "licenseType",
  "appSlug",
  "customerID",
  "customerName",
  "customerEmail",
  "endpoint",
  "replicatedProxyDomain",
  "signature",
  "channelID",
  "channelName",
] as const;

export const LICENSE_FLAGS = [
  "isAirgapSupported",
  "isGitOpsSupported",
  "isIdentityServiceSupported",
  "isGeoaxisSupported",
  "isSnapshotSupported",
  "isDisasterRecoverySupported",
  "isSupportBundleUploadSupported",
  "isSemverRequired",
  "isEmbeddedClusterDownloadEnabled",
  "isEmbeddedClusterMultiNodeEnabled",
  "isEmbeddedClusterRookEnabled",
] as const;

export interface Entitlement {
  title: string;
  description: string;
  value: string | bigint | boolean | undefined;
  valueType: string;
  isHidden: boolean;
  signature: { v1: string; v2: string };
}

export interface LicenseChannel {
  channelID: string;
  channelName: string;
  channelSlug: string;
  isDefault: boolean;
  endpoint: string;
  replicatedProxyDomain: string;
  isSemverRequired: boolean;
}

/** A License's `spec`. Absent text is empty and absent flags are false. */
export interface License
  extends Record<(typeof TEXT_FIELDS)[number], string>,
    Record<(typeof LICENSE_FLAGS)[number], boolean> {
  apiVersion: string;
  licenseSequence: number;
  channels: LicenseChannel[];
  entitlements: ReadonlyMap<string, Entitlement>;
}

/**
 * Reads a License of either API version. Its signature is not checked.
 * @throws {InputError} If the file holds no License, or a field has the wrong type.
 */
export function readLicense(bytes: Uint8Array, file: string): License {
  const refuse = (problem: string): never => {
    throw new InputError({ file, problem, remedy: "Use the license file from the vendor, unchanged" });
  };
  const source = decodeText(bytes, file);
  const documents = parseYamlDocuments(source, { file });
  const index = documents.findIndex((document) => stringAt(document, "kind") === "License");
  if (index < 0) refuse("The file holds no License");
  const apiVersion = stringAt(documents[index], "apiVersion") ?? "";
  if (!API_VERSIONS.includes(apiVersion))
    refuse(`The License has apiVersion "${apiVersion}", not ${API_VERSIONS.join(" or ")}`);
  const spec = valueAt(documents[index], "spec");
  if (!isMap(spec)) refuse("The License has no spec");
  // An id made of digits must keep its spelling.
  const written = valueAt(parseYamlDocuments(source, { file, scalarsAsText: true })[index], "spec");

  const text = (...path: (string | number)[]): string => stringAt(written, ...path) ?? "";
  const flag = (...path: (string | number)[]): boolean => {
    const value = valueAt(spec, ...path) ?? false;
    return typeof value === "boolean" ? value : refuse(`License field ${path.join(".")} must be true or false`);
  };
  const entitled = (name: string, value: YamlValue | undefined): Entitlement["value"] => {
    if (value === null || value === undefined) return undefined;
    if (typeof value === "number" && Number.isInteger(value)) return BigInt(value);
    if (typeof value !== "number" && typeof value !== "object") return value;
    return refuse(`Entitlement "${name}" must be text, a whole number, true or false`);
  };
  if (!/^\d*$/.test(text("licenseSequence"))) refuse("License field licenseSequence must be a whole number");

  return {
    ...fieldsOf(TEXT_FIELDS, text),
    ...fieldsOf(LICENSE_FLAGS, flag),
    apiVersion,
    licenseSequence: Number(text("licenseSequence")),
    channels: listAt(spec, "channels").map((_, at) => ({
      ...fieldsOf(["channelID", "channelName", "channelSlug", "endpoint", "replicatedProxyDomain"], (key) =>
        text("channels", at, key),
      ),
      ...fieldsOf(["isDefault", "isSemverRequired"], (key) => flag("channels", at, key)),
    })),
    entitlements: new Map(
      Object.entries(mapAt(spec, "entitlements")).map(([name, entry]) => [
        name,
        {
          ...fieldsOf(["title", "description", "valueType"], (key) => text("entitlements", name, key)),
          value: entitled(name, valueAt(entry, "value")),
          isHidden: flag("entitlements", name, "isHidden"),
          signature: fieldsOf(["v1", "v2"], (key) => text("entitlements", name, "signature", key)),
        },
      ]),
    ),
  };
}

function fieldsOf<const K extends string, V>(keys: readonly K[], read: (key: K) => V): Record<K, V> {
  return Object.fromEntries(keys.map((key) => [key, read(key)])) as Record<K, V>;
}
