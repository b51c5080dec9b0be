import { posix } from "node:path";
import { scalarText } from "../yaml/index.ts";
import { editFields } from "./field-spec.ts";
import { setNamespace } from "./fields.ts";
import type { Layer } from "./layer.ts";
import { selectResources } from "./select.ts";
import type { Setting } from "./setting.ts";

/** Runs a ValueAddTransformer: its value, by default the folder's name, becomes a field or a step of the path in one. */
export function addValue(layer: Layer, config: Setting): void {
  const value = config.get("value").text() || posix.basename(layer.folder) || config.get("value").requiredText();
  for (const target of config.get("targets").items()) {
    const path = target.allow("selector", "fieldPath", "filePathPosition").get("fieldPath").requiredText();
    const position = target.get("filePathPosition").integer();
    const selected = selectResources(layer.resources, target.get("selector"));
    if (path === "metadata/namespace") setNamespace(layer, value, [], { only: selected });
    else {
      for (const resource of selected) {
        editFields(layer.resources, resource, [{ path, create: true }], (old) =>
          position > 0 ? splicePath(scalarText(old), position - 1, value) : value,
        );
      }
    }
  }
}

function splicePath(path: string, index: number, step: string): string {
  const steps = path.split("/").filter(Boolean).toSpliced(index, 0, step);
  return posix.join(path.startsWith("/") ? "/" : "", ...steps);
}
