import { z } from "zod";
import { listVersion } from "../../lifecycle/listing.ts";
import { type ApiRoute, defineRoute } from "../route.ts";
import { requireApp, requireVersion } from "./app-access.ts";
import { APP_PARAMS, CHANGE, NOT_FOUND, SEQUENCE, SEQUENCE_TEXT, VERSION } from "./shapes.ts";

const DIFF = z.looseObject({ from: SEQUENCE.nullable(), to: SEQUENCE, changes: z.array(CHANGE) });

export const VERSION_ROUTES: readonly ApiRoute[] = [
  defineRoute({
    method: "GET",
    path: "/api/v1/apps/:app/versions",
    name: "listVersions",
    summary: "List the stored versions",
    params: APP_PARAMS,
    responses: {
      200: { description: "Oldest first", schema: z.looseObject({ versions: z.array(VERSION) }) },
      404: NOT_FOUND,
    },
    async handle({ service, params }) {
      return { versions: (await requireApp(service, params.app)).history.versions.map(listVersion) };
    },
  }),
  defineRoute({
    method: "GET",
    path: "/api/v1/apps/:app/versions/:sequence",
    name: "getVersion",
    summary: "Show one version, with its release notes",
    params: APP_PARAMS.extend({ sequence: SEQUENCE_TEXT }),
    responses: { 200: { description: "The version", schema: VERSION.extend({ notes: z.string() }) }, 404: NOT_FOUND },
    async handle({ service, params }) {
      const record = requireVersion(await requireApp(service, params.app), params.sequence);
      return { ...listVersion(record), ...(await service.runJob("notes", params)) };
    },
  }),
  defineRoute({
    method: "GET",
    path: "/api/v1/apps/:app/diff",
    name: "getDiff",
    summary: "Show what changed between two versions, object by object",
    params: APP_PARAMS,
    query: z.object({
      from: SEQUENCE_TEXT.optional().describe("Default: the last version before `to` that has a result"),
      to: SEQUENCE_TEXT.optional().describe("Default: the latest"),
    }),
    responses: { 200: { description: "The changes, with secrets masked", schema: DIFF }, 404: NOT_FOUND },
    async handle({ service, params, query }) {
      await requireApp(service, params.app, query.from, query.to);
      return service.runJob("diff", { ...params, ...query });
    },
  }),
];
