import { z } from "zod";
import { ApiError } from "../errors.ts";
import { type ApiRoute, defineRoute } from "../route.ts";
import { changeApp, requireApp } from "./app-access.ts";
import { CHECK, CONFIG, EDIT, PREVIEW } from "./config-shapes.ts";
import { APP_PARAMS, FAILURE, NOT_FOUND, OUTCOME, SEQUENCE, SEQUENCE_TEXT } from "./shapes.ts";

/** An edit can carry files. */
const EDIT_LIMIT = 16 * 2 ** 20;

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
    path: "/api/v1/apps/:app/config/check",
    name: "checkConfig",
    summary: "Show the form and problems that an edit would give, quickly enough to follow typing",
    description: "It renders no manifest, asks no target and stores nothing.",
    params: APP_PARAMS,
    body: EDIT,
    bodyLimit: EDIT_LIMIT,
    responses: { 200: { description: "Also for an edit that would be refused", schema: CHECK }, 404: NOT_FOUND },
    async handle({ service, params: { app }, body: edit, request }) {
      await requireApp(service, app);
      // Each keystroke abandons the check before it, which must not keep the latest one waiting.
      return service.runJob("config check", { app, edit }, undefined, undefined, request.signal);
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
        throw new ApiError(400, 'Nothing to set: give "set", "unset", "documents" or the text of a file');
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
