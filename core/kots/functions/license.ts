import type { RenderContext } from "../../format.ts";
import { type FunctionTable, fn } from "../../template/value.ts";
import { LICENSE_FLAGS, type License } from "../license.ts";
import { licenseDockerConfigJson, type RegistrySettings } from "../registry.ts";
import { decodedText } from "./static.ts";

const PLAIN_FIELDS = [
  "appSlug",
  "channelID",
  "channelName",
  "customerEmail",
  "customerName",
  "licenseID",
  "licenseSequence",
  "licenseType",
  "replicatedProxyDomain",
  ...LICENSE_FLAGS.filter((flag) => flag !== "isEmbeddedClusterRookEnabled"),
] as const;

/** The license context. Without a license, every answer is empty. */
export function licenseFunctions(
  context: RenderContext,
  license: License | undefined,
  registry: RegistrySettings,
): FunctionTable {
  const dockerConfig = license ? Buffer.from(licenseDockerConfigJson(registry)).toString("base64") : "";
  if (dockerConfig) context.secret(dockerConfig);
  return {
    LicenseFieldValue: fn(["string"], (name) => (license ? fieldValue(license, name) : "")),
    LicenseDockerCfg: fn([], () => dockerConfig),
  };
}

/** A built-in field wins over an entitlement of the same name. */
function fieldValue(license: License, name: string): string {
  const plain = PLAIN_FIELDS.find((field) => field === name);
  if (plain) return String(license[plain]);
  if (name === "licenseId") return license.licenseID;
  if (name === "IsDisasterRecoverySupported") return String(license.isDisasterRecoverySupported);
  if (name === "endpoint") return license.endpoint || "https://replicated.app";
  if (name === "signature") return decodedText(license.signature);
  const entitlement = license.entitlements.get(name);
  return entitlement ? String(entitlement.value ?? (license.apiVersion === "kots.io/v1beta1" ? "<nil>" : "")) : "";
}
