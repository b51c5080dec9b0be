import { z } from "zod";
import { deployChoice } from "../../lifecycle/deploy-choices.ts";
import { rollbackVersion } from "../../lifecycle/deploy-rules.ts";
import { listVersion } from "../../lifecycle/listing.ts";
import { type ApiRoute, defineRoute } from "../route.ts";
import { requireApp, requireVersion } from "./app-access.ts";
import { APP_PARAMS, CHANGE, NOT_FOUND, SEQUENCE, SEQUENCE_TEXT, VERSION } from "./shapes.ts";

export const HISTORY = z.looseObject({
  versions: z.array(
    VERSION.extend({
      rendered: z.boolean().describe("False if it has no result to compare or deploy"),
      action: z.enum(["deploy", "redeploy", "rollback"]).describe("What making it run would be"),
      refusal: z.string().optional().describe("Why that would be refused"),
      replacedBy: SEQUENCE.optional().describe("Rendered again from this one; a deploy takes it in its place"),
    }),
  ),
  deployed: SEQUENCE.nullable().describe("The last that was deployed whole"),
  rollbackTo: SEQUENCE.nullable().describe("Where a rollback that names no sequence leads"),
});

export const VERSION_WITH_NOTES = VERSION.extend({ notes: z.string() });

export const DIFF = z.looseObject({ from: SEQUENCE.nullable(), to: SEQUENCE, changes: z.array(CHANGE) });

export const VERSION_ROUTES: readonly ApiRoute[] = [
  defineRoute({
    method: "GET",
    path: "/api/v1/apps/:app/versions",
    name: "listVersions",
    summary: "List the stored versions",
    params: APP_PARAMS,
    responses: {
      200: { description: "Oldest first", schema: HISTORY },
      404: NOT_FOUND,
    },
    async handle({ service, params }) {
      const { history } = await requireApp(service, params.app);
      return {
        versions: history.versions.map((record) => ({ ...listVersion(record), ...deployChoice(history, record) })),
        deployed: history.deployed ?? null,
        rollbackTo: rollbackVersion(history)?.sequence ?? null,
      };
    },
  }),
  defineRoute({
    method: "GET",
    path: "/api/v1/apps/:app/versions/:sequence",
    name: "getVersion",
    summary: "Show one version, with its release notes",
    params: APP_PARAMS.extend({ sequence: SEQUENCE_TEXT }),
    responses: { 200: { description: "The version", schema: VERSION_WITH_NOTES }, 404: NOT_FOUND },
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
