import type { YamlValue } from "../../../core/yaml/index.ts";

/** Indented by two, with a field on each line, which the multi-line redactors rely on. */
export function jsonFile(value: YamlValue): string {
  const exact = (_key: string, item: unknown): unknown =>
    typeof item === "bigint" ? (JSON as unknown as { rawJSON(text: string): unknown }).rawJSON(String(item)) : item;
  return `${JSON.stringify(value, exact, 2)}\n`;
}
