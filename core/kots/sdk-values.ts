import { randomText } from "../crypto/random.ts";
import type { RenderContext } from "../format.ts";
import type { Chart } from "../helm/chart.ts";
import { decodeText } from "../text.ts";
import { setKey, type YamlMap } from "../yaml/index.ts";
import { LICENSE_FILE, type License } from "./license.ts";
import { licenseDockerConfigJson, type RegistrySettings } from "./registry.ts";

/** The SDK's published name, for an upstream that does not say which charts are the SDK. */
const USUAL_NAMES = ["replicated"];
const ID_LETTERS = "abcdefghijklmnopqrstuvwxyz0123456789";
const ID_LENGTH = 27;

/** The values that Replicated's SDK expects of its installer. Empty unless the chart is the SDK or embeds it directly. */
export function sdkValues(
  context: RenderContext,
  chart: Chart,
  license: License | undefined,
  registry: RegistrySettings,
): YamlMap {
  const names = context.release.replicatedChartNames ?? USUAL_NAMES;
  const isSdk = names.includes(chart.name);
  const keys = chart.subcharts.flatMap(({ name }) => (names.includes(name) ? keysOf(chart, name) : []));
  if (!isSdk && keys.length === 0) return {};

  const values: YamlMap = isSdk ? installerValues(context) : {};
  for (const key of keys) setKey(values, key, installerValues(context));
  if (context.release.airgap && license) values.global = { replicated: licenseValues(license, registry) };
  return values;
}

/** Where a subchart's values are: under each of its aliases, else under its name. */
function keysOf({ dependencies }: Chart, subchart: string): string[] {
  const keys = dependencies.filter(({ name }) => name === subchart).map(({ alias }) => alias || subchart);
  return keys.length > 0 ? keys : [subchart];
}

function installerValues({ generated, release, site, userdata }: RenderContext): YamlMap {
  const id = (name: string): string =>
    generated.rememberNamed(name, "ReplicatedSDK", "", () => ({ value: randomText(ID_LETTERS, ID_LENGTH) }));
  const proxies = { HTTP_PROXY: site.httpProxy, HTTPS_PROXY: site.httpsProxy, NO_PROXY: site.noProxy };
  const license = release.airgap ? userdata.get(LICENSE_FILE) : undefined;
  return {
    replicatedID: id("replicatedID"),
    appID: id("appID"),
    isAirgap: release.airgap === true,
    extraEnv: Object.entries(proxies).map(([name, value = ""]) => ({ name, value })),
    ...(license && { license: decodeText(license, LICENSE_FILE) }),
  };
}

function licenseValues(license: License, registry: RegistrySettings): YamlMap {
  const { channelName, customerName, customerEmail, licenseID, licenseType } = license;
  const fields = [...license.entitlements].map(([name, { title, description, value = null, valueType, signature }]) => [
    name,
    {
      name,
      title,
      description,
      value: typeof value === "bigint" && Number.isSafeInteger(Number(value)) ? Number(value) : value,
      valueType,
      signature: Object.fromEntries(Object.entries(signature).filter(([, text]) => text)),
    },
  ]);
  return {
    channelName,
    customerName,
    customerEmail,
    licenseID,
    licenseType,
    licenseFields: Object.fromEntries(fields),
    dockerconfigjson: Buffer.from(licenseDockerConfigJson(registry)).toString("base64"),
  };
}
