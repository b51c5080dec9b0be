import type { z } from "zod";
import { messageOf } from "../../core/errors.ts";
import { explainFileError } from "../host/system-error.ts";
import { DEFAULT_BODY_LIMIT, limitedBody, readJson } from "./body.ts";
import { ApiError, failure, refusalOf } from "./errors.ts";
import type { ApiCall, ApiRoute } from "./route.ts";

const FAULTS_SHOWN = 10;

/** A request that has passed the gate. */
export type Admitted = Pick<ApiCall, "service" | "sessions" | "request">;

/** Never rejects. */
export async function dispatch(routes: readonly ApiRoute[], admitted: Admitted): Promise<Response> {
  const { service, request } = admitted;
  const url = new URL(request.url);
  const steps = url.pathname.split("/");
  const onPath = routes.filter(({ path }) => fits(path.split("/"), steps));
  const route = onPath.find(({ method }) => method === (request.method === "HEAD" ? "GET" : request.method));
  if (onPath.length === 0) return failure(404, "There is no such route; /api/v1/openapi.json lists them");
  if (!route) {
    const allow = [...new Set(onPath.map(({ method }) => method))].join(", ");
    return failure(405, `This route takes ${allow}`, { allow });
  }
  try {
    const params = validated("path", route.params, paramsOf(route.path, steps));
    const query = validated("query", route.query, Object.fromEntries(url.searchParams));
    const upload = limitedBody(request, route.bodyLimit ?? DEFAULT_BODY_LIMIT);
    const body = route.body && validated("body", route.body, await readJson(upload));
    const result = await route.handle({ ...admitted, params, query, body, upload });
    return result instanceof Response ? result : Response.json(result);
  } catch (error) {
    const refusal = refusalOf(explainFileError(error));
    if (refusal) return refusal;
    if (request.signal.aborted && error === request.signal.reason) return failure(400, "The request was abandoned");
    service.log.write("error", "request.failed", messageOf(error), { route: route.name });
    return failure(500, "The request failed; see the service's log");
  }
}

function fits(pattern: readonly string[], steps: readonly string[]): boolean {
  return (
    pattern.length === steps.length &&
    pattern.every((step, index) => (step.startsWith(":") ? steps[index] !== "" : step === steps[index]))
  );
}

function paramsOf(path: string, steps: readonly string[]): Record<string, string> {
  const params: Record<string, string> = {};
  for (const [index, step] of path.split("/").entries()) {
    try {
      if (step.startsWith(":")) params[step.slice(1)] = decodeURIComponent(steps[index] ?? "");
    } catch {
      throw new ApiError(400, `path.${step.slice(1)}: Invalid percent-encoding`);
    }
  }
  return params;
}

function validated(part: string, schema: z.ZodType | undefined, value: unknown): unknown {
  if (!schema) return value;
  const result = schema.safeParse(value);
  if (result.success) return result.data;
  const faults = result.error.issues.slice(0, FAULTS_SHOWN);
  throw new ApiError(
    400,
    faults.map(({ path, message }) => `${[part, ...path.map(String)].join(".")}: ${message}`).join("; "),
  );
}
