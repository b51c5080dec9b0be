import { z } from "zod";
import { STATES } from "../../../core/health/state.ts";

// What several routes take or give. Answers are loose objects, since later releases add fields.

export const APP_PARAMS = z.object({ app: z.string().describe("The app's name") });
export const SEQUENCE = z.int().min(0);
export const SEQUENCE_TEXT = z
  .string()
  .regex(/^\d{1,15}$/, "Expected a sequence number")
  .transform(Number);
export const SWITCH_TEXT = z.enum(["true", "false"]).transform((text) => text === "true");
export const WARNINGS = z.array(z.string());
export const STATE = z.enum(STATES);

export const PREFLIGHT_SUMMARY = z.looseObject({
  state: z.enum(["pass", "warn", "incomplete", "fail", "none"]),
  blocks: z.enum(["none", "automatic", "all"]).describe("Which deploys it stops"),
  counts: z.looseObject({ pass: z.int(), warn: z.int(), fail: z.int(), notRun: z.int() }),
  checkedAt: z.string(),
});

const CHECK_RESULT = z.looseObject({
  title: z.string(),
  message: z.string(),
  uri: z.string().optional(),
  isPass: z.boolean().optional(),
  isWarn: z.boolean().optional(),
  isFail: z.boolean().optional(),
  isNotRun: z.boolean().optional(),
  strict: z.boolean().optional(),
});

export const PREFLIGHT_REPORT = PREFLIGHT_SUMMARY.extend({
  app: z.string(),
  sequence: SEQUENCE,
  version: z.string(),
  results: z.array(CHECK_RESULT),
  errors: z.array(z.looseObject({ error: z.string(), isRbac: z.boolean() })),
});

export const VERSION_STATUS = z.enum([
  "pending",
  "needs-config",
  "held",
  "deploying",
  "deployed",
  "superseded",
  "failed",
]);

export const VERSION = z.looseObject({
  sequence: SEQUENCE,
  version: z.string(),
  status: VERSION_STATUS,
  reason: z.string().describe("Why it needs config, is held or failed; otherwise the same as change"),
  change: z.string().describe("What made it"),
  required: z.boolean(),
  recalled: z.string().optional(),
  createdAt: z.string(),
  createdBy: z.string(),
  deployedAt: z.string().optional(),
  digest: z.string(),
  preflight: PREFLIGHT_SUMMARY.optional(),
});

export const OUTCOME = {
  description: "The latest version, and in `versions` those that were stored",
  schema: VERSION.extend({ app: z.string(), stored: z.boolean(), versions: z.array(VERSION), warnings: WARNINGS }),
};

export const CHANGE = z.looseObject({
  action: z.enum(["added", "removed", "changed"]),
  path: z.string(),
  id: z.looseObject({ apiVersion: z.string(), kind: z.string(), name: z.string(), namespace: z.string() }).optional(),
  diff: z.string().describe("Unified hunks, with secrets masked"),
});

export const FAILURE = z.looseObject({ success: z.literal(false), error: z.string() });
export const NOT_FOUND = { description: "The app, or the part of it that was named, does not exist", schema: FAILURE };
