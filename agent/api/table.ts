import { type Admitted, dispatch } from "./dispatch.ts";
import { type ApiRoute, defineRoute } from "./route.ts";
import { API_ROUTES } from "./routes/index.ts";

/** Everything under /api. With its schemas it is heavy, so the first request that passes the gate loads it. */
export const API_TABLE: readonly ApiRoute[] = [
  ...API_ROUTES,
  defineRoute({
    method: "GET",
    path: "/api/v1/openapi.json",
    name: "getOpenApi",
    summary: "This document",
    responses: { 200: { description: "OpenAPI 3.1", contentType: "application/json" } },
    handle: async () => (await import("./openapi.ts")).openApiDocument(API_TABLE),
  }),
];

export function answerApi(admitted: Admitted): Promise<Response> {
  return dispatch(API_TABLE, admitted);
}
