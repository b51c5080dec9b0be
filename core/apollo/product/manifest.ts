import { InputError, type Problem } from "../../errors.ts";
import { type Files, spelledIn } from "../../files.ts";
import { listAt, stringAt } from "../../yaml/index.ts";
import { definitionFolder } from "./layout.ts";
import { Source } from "./source.ts";

const HOST_TYPES = ["service.v1", "daemon.v1", "asset.v1", "foundry-product.v1"];
const CHART_TYPES = ["helm.v1", "helm-chart.v1"];

/** @throws {InputError} If there is no manifest, or either file is not a YAML map. */
export function openDefinition(files: Files): { manifest: Source; configuration: Source } {
  const folder = definitionFolder(files) ?? "";
  const file = spelledIn(files, `${folder}manifest.yml`);
  if (!files.has(file)) {
    const remedy =
      "Add it beside configuration.yml, with product-type, product-group, product-name and product-version";
    throw new InputError({ file, problem: "The product has no manifest", remedy });
  }
  const configuration = new Source(files, spelledIn(files, `${folder}configuration.yml`));
  return { manifest: new Source(files, file), configuration };
}

export function checkProductType(manifest: Source, warn: (problem: Problem) => void): void {
  const at = ["product-type"];
  const type = stringAt(manifest.root, ...at);
  const choices = `Use one of ${HOST_TYPES.join(", ")}`;
  if (!type) manifest.fault(at, "product-type is missing or is not text", choices);
  else if (CHART_TYPES.includes(type)) {
    const remedy = "To deploy the chart, install the chart itself, with --product-id and --overrides";
    warn(manifest.at(at, "This is the definition of a Helm chart, and only its conf is rendered", remedy));
  } else if (!HOST_TYPES.includes(type)) {
    warn(manifest.at(at, `The product-type "${type}" is unknown, and is treated as a service`, choices));
  }
}

/** The images under `extensions.artifacts`. */
export function imagesOf({ root }: Source): string[] {
  return listAt(root, "extensions", "artifacts").flatMap((artifact) => {
    const uri = stringAt(artifact, "type") === "oci" && stringAt(artifact, "uri");
    return uri ? [uri.replace(/^oci:\/\//, "")] : [];
  });
}
