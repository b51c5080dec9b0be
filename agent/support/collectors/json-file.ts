import { stringifyJson } from "../../../core/json.ts";
import type { YamlValue } from "../../../core/yaml/index.ts";

/** Indented by two, with a field on each line, which the multi-line redactors rely on. */
export function jsonFile(value: YamlValue): string {
  return `${stringifyJson(value, 2)}\n`;
}
