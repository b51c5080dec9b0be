import { InputError } from "../../core/errors.ts";
import { decodeText } from "../../core/text.ts";
import { listAt, mapAt, parseYaml, stringAt, valueAt, type YamlValue } from "../../core/yaml/index.ts";
import type { Bundle } from "./bundle.ts";

/** What airgap.yaml says. `app` is empty in bundles from before it had `appSlug`. */
export interface KotsDescription extends Pick<Bundle, "app" | "release" | "requires" | "channelId"> {
  format: "docker" | "docker-archive";
  savedImages: string[];
}

export const ASK_VENDOR = "Download the bundle again, and tell the vendor if it lasts";

/** @throws {InputError} If there is no airgap.yaml, it is of another kind, or its image format is unknown. */
export function parseDescription(bytes: Uint8Array | undefined, bundle: string): KotsDescription {
  if (!bytes) {
    const remedy = "Name the .airgap file that the vendor supplied";
    throw new InputError({ file: bundle, problem: "This is not an air gap bundle: it has no airgap.yaml", remedy });
  }
  const file = `${bundle}: airgap.yaml`;
  const document = parseYaml(decodeText(bytes, file), { file });
  if (stringAt(document, "apiVersion") !== "kots.io/v1beta1" || stringAt(document, "kind") !== "Airgap")
    throw new InputError({ file, problem: "This is not a kots.io/v1beta1 Airgap", remedy: ASK_VENDOR });
  const spec = mapAt(document, "spec");
  const format = spec.format || "docker-archive";
  if (format !== "docker" && format !== "docker-archive") {
    throw new InputError({
      file,
      problem: `The image format ${JSON.stringify(textOf(format) ?? "")} is unknown`,
      remedy: 'Ask the vendor for a bundle in the format "docker" or "docker-archive"',
    });
  }
  const texts = (key: string): string[] => listAt(spec, key).flatMap((value) => textOf(value) ?? []);
  const charts = texts("replicatedChartNames");
  return {
    app: textOf(spec.appSlug) ?? "",
    channelId: textOf(spec.channelID),
    release: {
      ...positionOf(spec),
      notes: textOf(spec.releaseNotes),
      required: spec.isRequired === true,
      channelName: textOf(spec.channelName),
      airgap: true,
      replicatedChartNames: charts.length > 0 ? charts : undefined,
    },
    requires: listAt(spec, "requiredReleases").map(positionOf).reverse(),
    format,
    savedImages: [...new Set(texts("savedImages"))],
  };
}

function positionOf(release: YamlValue): { version: string; cursor: string | undefined } {
  const cursor = textOf(valueAt(release, "updateCursor"));
  return { version: textOf(valueAt(release, "versionLabel")) ?? cursor ?? "", cursor };
}

function textOf(value: YamlValue | undefined): string | undefined {
  return value === undefined || typeof value === "object" ? undefined : String(value) || undefined;
}
