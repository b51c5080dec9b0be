import type { YamlValue } from "./yaml/index.ts";

const { rawJSON } = JSON as unknown as { rawJSON(text: string): unknown };

/** Undefined if the text is not JSON. 64-bit integers keep every digit. */
export function parseJson(text: string): YamlValue | undefined {
  try {
    return JSON.parse(text, /(?:^|[:,[])\s*-?\d{16}/.test(text) ? keepDigits : undefined);
  } catch {
    return undefined;
  }
}

function keepDigits(_key: string, value: unknown, context?: { source?: string }): unknown {
  if (typeof value !== "number" || Number.isSafeInteger(value)) return value;
  return context?.source && /^-?\d+$/.test(context.source) ? BigInt(context.source) : value;
}

/** Like `JSON.stringify`, but a bigint is written as a number with every digit. */
export function stringifyJson(value: unknown, indent?: number): string {
  return JSON.stringify(value, (_key, item: unknown) => (typeof item === "bigint" ? rawJSON(`${item}`) : item), indent);
}
