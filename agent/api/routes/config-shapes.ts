import { z } from "zod";
import { CHANGE, SEQUENCE, WARNINGS } from "./shapes.ts";

const VALUE = z.union([z.string(), z.strictObject({ filename: z.string().min(1), base64: z.base64() })]);
const fileText = (flag: string): z.ZodOptional<z.ZodString> =>
  z.string().optional().describe(`The text of a file for ${flag}`);

export const EDIT = z.strictObject({
  set: z.record(z.string().min(1), VALUE).optional(),
  unset: z.array(z.string().min(1)).optional().describe("Keys to return to the release's default"),
  documents: z
    .record(z.string().min(1), z.string())
    .optional()
    .describe("By name, the whole new text of one of `documents`. A mask that is left in it keeps its secret"),
  configValues: fileText("--config-values"),
  license: fileText("--license-file"),
  values: fileText("--values"),
  overrides: fileText("--overrides"),
  environment: fileText("--environment"),
  discovered: fileText("--discovered"),
  swarmSettings: fileText("--swarm-settings"),
  vars: z.record(z.string().min(1), z.string()).optional(),
  secrets: z.array(z.strictObject({ name: z.string().min(1), key: z.string().optional(), value: VALUE })).optional(),
  ifSequence: SEQUENCE.optional().describe("Save only if this is still the latest version"),
});

const FORM_VALUE = z.looseObject({
  name: z.string(),
  key: z.string().describe("What `set` and `unset` call it: its name, or ITEM/INSTANCE"),
  value: z.string(),
  default: z.string(),
  filename: z.string(),
  hasValue: z.boolean(),
  hasDefault: z.boolean(),
  stored: z.boolean().describe("The value is saved, or set by the edit, so `unset` would change it"),
  withheld: z.boolean().describe("It is a password or a file, or holds a secret, so value and default are empty"),
  error: z.string().optional().describe("What is wrong with the value, in a few words"),
});

const FORM_ITEM = FORM_VALUE.extend({
  type: z.string(),
  title: z.string(),
  helpText: z.string(),
  affix: z.string(),
  when: z.boolean(),
  readonly: z.boolean(),
  hidden: z.boolean(),
  required: z.boolean(),
  recommended: z.boolean(),
  missing: z.boolean().describe("It is required and empty, so the version would need config"),
  repeatable: z.boolean(),
  minimumCount: z.int(),
  choices: z.array(z.looseObject({ name: z.string(), title: z.string(), recommended: z.boolean() })),
  validation: z.looseObject({ pattern: z.string(), message: z.string() }).optional(),
  instances: z.array(FORM_VALUE.extend({ removable: z.boolean().describe("False if the release would put it back") })),
});

const FORM_GROUP = z.looseObject({
  name: z.string(),
  title: z.string(),
  description: z.string(),
  when: z.boolean(),
  items: z.array(FORM_ITEM),
});

const GROUPS = z.array(FORM_GROUP).nullable().describe("Null for a format that has no form");

const DOCUMENT = z.looseObject({
  name: z.string(),
  title: z.string(),
  description: z.string(),
  text: z.string().describe("YAML with its secrets masked; empty if nothing is set"),
  defaults: z.string().optional().describe("What the release has for it, such as a chart's values.yaml, masked alike"),
});

export const CONFIG = z.looseObject({
  sequence: SEQUENCE,
  format: z.string(),
  values: z.record(z.string(), z.string()),
  document: z.string().describe('YAML, as "agent config get" prints it'),
  groups: GROUPS,
  documents: z.array(DOCUMENT).describe("The settings that the form does not cover"),
});

const PROBLEM = z.looseObject({
  key: z.string().optional().describe("The field that it is about"),
  document: z.string().optional().describe("The document that it is about, in which `line` and `column` then count"),
  file: z.string().optional(),
  line: z.int().optional(),
  column: z.int().optional(),
  problem: z.string(),
  detail: z.string().optional(),
  remedy: z.string().optional(),
});

export const CHECK = z.looseObject({
  sequence: SEQUENCE.describe("The latest version, on which the edit was tried"),
  groups: GROUPS,
  problems: z.array(PROBLEM),
});

export const PREVIEW = CHECK.extend({
  status: z.enum(["pending", "needs-config", "held", "refused"]),
  changed: z.boolean().describe("Whether saving would make a version"),
  changes: z.array(CHANGE).nullable().describe("Null if it would have no rendered result"),
  warnings: WARNINGS,
});

export type ConfigEditBody = z.infer<typeof EDIT>;
export type FormValue = z.infer<typeof FORM_VALUE>;
export type FormItem = z.infer<typeof FORM_ITEM>;
export type FormGroup = z.infer<typeof FORM_GROUP>;
export type ConfigDocument = z.infer<typeof DOCUMENT>;
export type ConfigProblem = z.infer<typeof PROBLEM>;
export type ConfigView = z.infer<typeof CONFIG>;
export type ConfigCheck = z.infer<typeof CHECK>;
export type ConfigPreview = z.infer<typeof PREVIEW>;
