import { z } from "zod";
import { type ApiRoute, defineRoute } from "../route.ts";
import { SEQUENCE } from "./shapes.ts";

const TEXT_OR_NULL = z.string().nullable();
const VERSION = z.looseObject({ sequence: SEQUENCE, version: z.string(), status: z.string() });

/** Another node wrote it, perhaps with another release: states are open-ended, and few fields are sure to be there. */
const APP = z.looseObject({
  app: z.string(),
  version: TEXT_OR_NULL.describe("The deployed one"),
  state: z.string(),
  stateSince: z.string(),
  sequence: SEQUENCE.nullish(),
  latest: VERSION.optional().describe("The newest stored version"),
  available: TEXT_OR_NULL.optional().describe("The release that a pull would end on"),
  unfinished: VERSION.nullish().describe("A deploy that is under way, or that did not finish"),
  targetFailing: z.boolean().optional().describe("The state is not known, since the target cannot be read"),
  checkFailing: z.boolean().optional().describe("The last check for updates failed"),
  resources: z.record(z.string(), z.int()).optional().describe("How many are in each state"),
  uptime: z.number().nullish().describe("From 0 to 1, over the last 30 days"),
});

export const FLEET = z.looseObject({
  nodes: z.array(
    z.looseObject({
      instance: z.string(),
      node: z.string(),
      report: z.enum(["ok", "damaged", "newer", "unreadable"]),
      agentVersion: TEXT_OR_NULL,
      reportedAt: TEXT_OR_NULL,
      ageSeconds: z.number().nullable(),
      stale: z.boolean().nullable(),
      uptimeSeconds: z.number().nullable().describe("The service's, when it reported"),
      apps: z.array(APP),
    }),
  ),
});

export const FLEET_ROUTES: readonly ApiRoute[] = [
  defineRoute({
    method: "GET",
    path: "/api/v1/fleet",
    name: "listFleet",
    summary: "List every node that reports to the store",
    responses: { 200: { description: "By instance and name", schema: FLEET } },
    handle: async ({ service }) => ({ nodes: await service.runJob("fleet", {}) }),
  }),
];
