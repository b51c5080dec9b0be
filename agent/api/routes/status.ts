import { z } from "zod";
import { AUTO_DEPLOY_MODES } from "../../../core/policy/policy.ts";
import { BUCKET_MS, FOLDER_MS } from "../../service/status-watch.ts";
import { type AppStatus, causeOf, composeStatus, unfinishedDeploy } from "../../status/status.ts";
import { knownUntil, readTimeline, uptime } from "../../status/timeline.ts";
import { deployedVersion } from "../../store/history.ts";
import { ApiError } from "../errors.ts";
import { longPoll } from "../long-poll.ts";
import { type ApiRoute, type ApiService, defineRoute } from "../route.ts";
import { requireApp } from "./app-access.ts";
import { APP_PARAMS, NOT_FOUND, PREFLIGHT_SUMMARY, SEQUENCE, STATE, SWITCH_TEXT, VERSION_STATUS } from "./shapes.ts";

/** Under the 30 seconds after which many proxies give up. */
const WAIT_MS = 25_000;

const TEXT_OR_NULL = z.string().nullable();
const RESOURCE = z.looseObject({ kind: z.string(), name: z.string(), namespace: z.string() });
const NAMED_VERSION = z.looseObject({ sequence: SEQUENCE, version: z.string() });

export const STATUS = z.looseObject({
  app: z.string(),
  state: STATE,
  sequence: SEQUENCE.nullable().describe("The deployed one"),
  version: TEXT_OR_NULL,
  deployedAt: TEXT_OR_NULL,
  resourceStates: z.array(RESOURCE.extend({ state: STATE, reason: z.string().optional() })),
  error: TEXT_OR_NULL.describe("Why the state is not known"),
  unfinished: NAMED_VERSION.extend({
    status: z.enum(["deploying", "interrupted", "failed"]),
    problem: z.string().optional(),
  }).nullable(),
  drift: z.array(RESOURCE.extend({ change: z.enum(["missing", "changed"]), fields: z.array(z.string()) })).nullable(),
  driftError: TEXT_OR_NULL,
  latest: NAMED_VERSION.extend({
    status: VERSION_STATUS,
    recalled: z.string().optional(),
    preflight: PREFLIGHT_SUMMARY.optional(),
  }),
  upstream: z.string(),
  available: TEXT_OR_NULL.describe("The release that a pull would end on"),
  lastCheck: z
    .looseObject({
      at: z.string(),
      succeededAt: z.string().optional(),
      error: z.string().optional(),
      failures: z.int(),
    })
    .nullable(),
  refusedBundles: z.array(z.looseObject({ file: z.string(), problem: z.string() })).optional(),
  policy: z
    .looseObject({
      autoDeploy: z.enum(AUTO_DEPLOY_MODES),
      windows: z.array(z.string()),
      windowTimeZone: z.string(),
      nextWindow: z.looseObject({ opensAt: TEXT_OR_NULL, closesAt: TEXT_OR_NULL }).nullable(),
      waiting: NAMED_VERSION.extend({ code: z.string(), reason: z.string(), until: TEXT_OR_NULL }).nullable(),
    })
    .optional(),
});

export const APPS = z.looseObject({
  apps: z.array(STATUS),
  unreadable: z.array(z.looseObject({ app: z.string(), error: z.string() })),
  revision: z.string().describe("Changes whenever the rest does"),
});

export const TIMELINE = z.looseObject({
  changes: z.array(
    z.looseObject({
      at: z.string(),
      state: z.enum([...STATE.options, "unknown"]),
      sequence: SEQUENCE.nullable(),
      version: TEXT_OR_NULL,
      reason: z.string().optional(),
    }),
  ),
  now: z.string().describe("By the service's clock"),
  knownUntil: TEXT_OR_NULL.describe("How long the last state counts: until now, unless `seenAt` is long past"),
  seenAt: TEXT_OR_NULL.describe("When the last state was last known to hold"),
  uptime: z.number().nullable().describe("From 0 to 1, over `hours`, or else the last 30 days"),
});

export const STATUS_ROUTES: readonly ApiRoute[] = [
  defineRoute({
    method: "GET",
    path: "/api/v1/apps",
    name: "listApps",
    summary: "List the installed apps, each with its status",
    query: z.object({
      since: z.string().optional().describe("An earlier answer's `revision`: wait up to 25 seconds for another"),
    }),
    responses: { 200: { description: "By name; an app whose history cannot be read is listed apart", schema: APPS } },
    handle: ({ service, query, request }) =>
      longPoll({
        read: () => listApps(service),
        since: query.since,
        subscribe: (wake) => service.board.subscribe(wake),
        everyMs: service.setup.node.settings.store.kind === "local" ? FOLDER_MS : BUCKET_MS,
        waitMs: WAIT_MS,
        signal: request.signal,
      }),
  }),
  defineRoute({
    method: "GET",
    path: "/api/v1/apps/:app/status",
    name: "getStatus",
    summary: "Show how an app is running",
    params: APP_PARAMS,
    query: z.object({ drift: SWITCH_TEXT.optional().describe("Ask the target now, and look for drift") }),
    responses: { 200: { description: "The status", schema: STATUS }, 404: NOT_FOUND },
    async handle({ service, params, query }) {
      if (!query.drift) return liveStatus(service, params.app);
      await requireApp(service, params.app);
      return service.runJob("status", params);
    },
  }),
  defineRoute({
    method: "GET",
    path: "/api/v1/apps/:app/timeline",
    name: "getTimeline",
    summary: "Show an app's changes of state, and its uptime",
    params: APP_PARAMS,
    query: z.object({
      hours: z
        .string()
        .regex(/^[1-9]\d{0,4}$/, "Expected a number of hours")
        .transform(Number)
        .optional()
        .describe("Only that far back, starting with the change that was in force then"),
    }),
    responses: { 200: { description: "Oldest first", schema: TIMELINE }, 404: NOT_FOUND },
    async handle({ service, params, query }) {
      const { name, history } = await requireApp(service, params.app);
      const { agent } = service.setup;
      const now = agent.now();
      const windowMs = query.hours && query.hours * 3_600_000;
      const timeline = readTimeline(agent.dataDir, name);
      const changes = timeline?.changes ?? [];
      const first = windowMs ? changes.findLastIndex(({ at }) => Date.parse(at) <= +now - windowMs) : 0;
      const labels = new Map<number | null, string>(history.versions.map((v) => [v.sequence, v.version]));
      return {
        changes: changes.slice(Math.max(first, 0)).map((change) => ({
          ...change,
          version: labels.get(change.sequence) ?? null,
        })),
        now: now.toISOString(),
        knownUntil: timeline ? new Date(knownUntil(timeline, now)).toISOString() : null,
        seenAt: timeline?.seenAt ?? null,
        uptime: uptime(timeline, now, windowMs),
      };
    },
  }),
];

async function listApps(service: ApiService): Promise<{ apps: AppStatus[]; unreadable: object[] }> {
  const apps: AppStatus[] = [];
  const unreadable: { app: string; error: string }[] = [];
  for (const app of (await service.setup.agent.store.appNames()).toSorted()) {
    try {
      apps.push(await liveStatus(service, app));
    } catch (error) {
      // A removed app keeps its name in the store.
      if (!(error instanceof ApiError)) unreadable.push({ app, error: causeOf(error) });
    }
  }
  return { apps, unreadable };
}

/** From memory, unless the app or its deployed version is so new that the watch has not seen it run. */
async function liveStatus(service: ApiService, name: string): Promise<AppStatus> {
  const seen = service.statuses.get(name)?.current;
  if (seen) return seen;
  const { agent } = service.setup;
  const app = await requireApp(service, name);
  const sighting = deployedVersion(app.history) ? { error: "The target has not answered yet" } : {};
  return composeStatus(agent, app, sighting, await unfinishedDeploy(agent, app));
}
