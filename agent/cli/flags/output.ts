import type { Flags } from "../command.ts";

export const OUTPUT_FLAGS = {
  output: { short: "o", value: "FORMAT", choices: ["text", "json"], help: "text (default) or json" },
} as const satisfies Flags;

export const SECRET_FLAGS = {
  "show-secrets": { help: "Print passwords and keys instead of masking them" },
} as const satisfies Flags;

export const SEQUENCE_FLAGS = {
  sequence: { value: "N", number: true, help: "The stored version to use (default: the latest)" },
} as const satisfies Flags;
