import { z } from "zod";
import { ApiError } from "../errors.ts";
import { type ApiRoute, defineRoute } from "../route.ts";
import { changeApp, requireApp } from "./app-access.ts";
import { APP_PARAMS, CHANGE, FAILURE, NOT_FOUND, OUTCOME, SEQUENCE, SEQUENCE_TEXT, WARNINGS } from "./shapes.ts";

/** An edit can carry files. */
const EDIT_LIMIT = 16 * 2 ** 20;

const VALUE = z.union([z.string(), z.strictObject({ filename: z.string().min(1), base64: z.base64() })]);
const fileText = (flag: string): z.ZodOptional<z.ZodString> =>
  z.string().optional().describe(`The text of a file for ${flag}`);

export const EDIT = z.strictObject({
  set: z.record(z.string().min(1), VALUE).optional(),
  unset: z.array(z.string().min(1)).optional().describe("Keys to return to the release's default"),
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
  value: z.string(),
  default: z.string(),
  filename: z.string(),
  isSet: z.boolean(),
  withheld: z.boolean().describe("It is a password or a file, or holds a secret, so value and default are empty"),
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
  repeatable: z.boolean(),
  choices: z.array(z.looseObject({ name: z.string(), title: z.string(), recommended: z.boolean() })),
  validation: z.looseObject({ pattern: z.string(), message: z.string() }).optional(),
  instances: z.array(FORM_VALUE),
});

const FORM_GROUP = z.looseObject({
  name: z.string(),
  title: z.string(),
  description: z.string(),
  when: z.boolean(),
  items: z.array(FORM_ITEM),
});

const CONFIG = z.looseObject({
  sequence: SEQUENCE,
  format: z.string(),
  values: z.record(z.string(), z.string()),
  document: z.string().describe('YAML, as "agent config get" prints it'),
  groups: z.array(FORM_GROUP).nullable().describe("Null for a format that has no form"),
});

const PROBLEM = z.looseObject({
  key: z.string().optional().describe("The setting that was refused"),
  file: z.string().optional(),
  line: z.int().optional(),
  problem: z.string(),
  detail: z.string().optional(),
  remedy: z.string().optional(),
});

const PREVIEW = CONFIG.extend({
  status: z.enum(["pending", "needs-config", "held", "refused"]),
  problems: z.array(PROBLEM),
  changes: z.array(CHANGE).nullable().describe("Null if it would have no rendered result"),
  warnings: WARNINGS,
});

export const CONFIG_ROUTES: readonly ApiRoute[] = [
  defineRoute({
    method: "GET",
    path: "/api/v1/apps/:app/config",
    name: "getConfig",
    summary: "Show an app's settings, without their secrets",
    params: APP_PARAMS,
    query: z.object({ sequence: SEQUENCE_TEXT.optional().describe("Default: the latest") }),
    responses: { 200: { description: "The settings", schema: CONFIG }, 404: NOT_FOUND },
    async handle({ service, params, query }) {
      await requireApp(service, params.app, query.sequence);
      return service.runJob("config get", { ...params, ...query });
    },
  }),
  defineRoute({
    method: "POST",
    path: "/api/v1/apps/:app/config/preview",
    name: "previewConfig",
    summary: "Show the form, problems and diff that an edit would give, and store nothing",
    params: APP_PARAMS,
    body: EDIT,
    bodyLimit: EDIT_LIMIT,
    responses: { 200: { description: "Also for an edit that would be refused", schema: PREVIEW }, 404: NOT_FOUND },
    async handle({ service, params: { app }, body: edit }) {
      await requireApp(service, app);
      const warnings: string[] = [];
      return { ...(await service.runJob("config preview", { app, edit }, (text) => warnings.push(text))), warnings };
    },
  }),
  defineRoute({
    method: "PUT",
    path: "/api/v1/apps/:app/config",
    name: "setConfig",
    summary: "Change settings; one edit makes one version",
    description: "Whatever is not named keeps its value.",
    params: APP_PARAMS,
    body: EDIT,
    bodyLimit: EDIT_LIMIT,
    responses: {
      200: OUTCOME,
      404: NOT_FOUND,
      409: { description: "The latest version is not `ifSequence`", schema: FAILURE.extend({ sequence: SEQUENCE }) },
    },
    async handle({ service, params: { app }, body: edit }) {
      const { ifSequence, ...parts } = edit;
      if (Object.values(parts).every((part) => typeof part === "object" && Object.keys(part).length === 0))
        throw new ApiError(400, 'Nothing to set: give "set", "unset" or the text of a file');
      await requireApp(service, app);
      const outcome = await changeApp(service, "config set", { app, edit });
      const { stored, sequence } = outcome;
      if (stored || ifSequence === undefined || ifSequence === sequence) return outcome;
      throw new ApiError(409, `The latest sequence is ${sequence}, not ${ifSequence}, so nothing was saved`, {
        sequence,
      });
    },
  }),
];
