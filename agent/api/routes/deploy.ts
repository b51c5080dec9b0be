import { z } from "zod";
import { storedPreflight } from "../../lifecycle/preflight-report.ts";
import { activitiesOf } from "../activity.ts";
import { ApiError } from "../errors.ts";
import { type ApiCall, type ApiRoute, defineRoute } from "../route.ts";
import { changeApp, requireApp, requireVersion } from "./app-access.ts";
import {
  APP_PARAMS,
  FAILURE,
  NOT_FOUND,
  PREFLIGHT_REPORT,
  SEQUENCE,
  SEQUENCE_TEXT,
  VERSION,
  WARNINGS,
} from "./shapes.ts";

const ROLLBACK = z.strictObject({
  sequence: SEQUENCE.optional(),
  timeoutSeconds: z.int().min(1).max(43_200).optional().describe("For each wait. Default: 600"),
});

const DEPLOY = ROLLBACK.extend({ skipPreflights: z.boolean().optional().describe("Strict checks run all the same") });

export const DEPLOYED = VERSION.extend({ app: z.string(), deployed: z.array(VERSION), warnings: WARNINGS });

export const ACTIVITY = z.looseObject({
  running: z.array(
    z.looseObject({
      job: z.string().describe('Such as "manual deploy", "manual pull" or "preflight"'),
      startedAt: z.string(),
      progress: z.string().nullable().describe("What it is doing now"),
    }),
  ),
});

const RESPONSES = {
  200: {
    description: "The version that is deployed now, and in `deployed` the steps that led there",
    schema: DEPLOYED,
  },
  404: NOT_FOUND,
  409: { description: "Preflight checks stopped it", schema: FAILURE.extend({ preflight: PREFLIGHT_REPORT }) },
};

export const DEPLOY_ROUTES: readonly ApiRoute[] = [
  defineRoute({
    method: "POST",
    path: "/api/v1/apps/:app/deploy",
    name: "deploy",
    summary: "Deploy a stored version, by default the latest",
    params: APP_PARAMS,
    body: DEPLOY,
    responses: RESPONSES,
    handle: (call) => rollOut(call, { back: false }),
  }),
  defineRoute({
    method: "POST",
    path: "/api/v1/apps/:app/rollback",
    name: "rollback",
    summary: "Deploy the version that ran before, exactly as it was stored",
    params: APP_PARAMS,
    body: ROLLBACK,
    responses: RESPONSES,
    handle: (call) => rollOut(call, { back: true }),
  }),
  defineRoute({
    method: "GET",
    path: "/api/v1/apps/:app/activity",
    name: "getActivity",
    summary: "Show the progress of the requests that are changing an app",
    params: APP_PARAMS,
    responses: { 200: { description: "Oldest first", schema: ACTIVITY }, 404: NOT_FOUND },
    async handle({ service, params }) {
      const running = activitiesOf(service, params.app);
      if (running.length === 0) await requireApp(service, params.app);
      return { running };
    },
  }),
  defineRoute({
    method: "GET",
    path: "/api/v1/apps/:app/preflights",
    name: "getPreflights",
    summary: "Show how a version's preflight checks last came out",
    params: APP_PARAMS,
    query: z.object({ sequence: SEQUENCE_TEXT.optional().describe("Default: the latest") }),
    responses: { 200: { description: "The last run", schema: PREFLIGHT_REPORT }, 404: NOT_FOUND },
    async handle({ service, params, query }) {
      const app = await requireApp(service, params.app);
      const record = requireVersion(app, query.sequence);
      const report = await storedPreflight(app, record);
      if (report) return report;
      throw new ApiError(404, `No preflight results are stored for sequence ${record.sequence} of ${app.name}`);
    },
  }),
  defineRoute({
    method: "POST",
    path: "/api/v1/apps/:app/preflights",
    name: "runPreflights",
    summary: "Run a version's preflight checks",
    params: APP_PARAMS,
    body: z.strictObject({ sequence: SEQUENCE.optional().describe("Default: the latest") }),
    responses: {
      200: {
        description: "The results, whether or not they pass",
        schema: PREFLIGHT_REPORT.extend({ warnings: WARNINGS }),
      },
      404: NOT_FOUND,
    },
    async handle({ service, params, body }) {
      await requireApp(service, params.app, body.sequence);
      return changeApp(service, "preflight", { ...params, ...body });
    },
  }),
];

async function rollOut(
  { service, params: { app }, body }: ApiCall<{ app: string }, unknown, z.infer<typeof DEPLOY>>,
  { back }: { back: boolean },
): Promise<object> {
  const { timeoutSeconds, ...options } = body;
  await requireApp(service, app, options.sequence);
  const timeoutMs = timeoutSeconds && timeoutSeconds * 1000;
  const result = await changeApp(service, "manual deploy", { app, back, timeoutMs, ...options });
  if ("blocked" in result) throw new ApiError(409, result.blocked, { preflight: result.preflight });
  return result;
}
