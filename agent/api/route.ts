import type { z } from "zod";
import type { Setup } from "../service/app-watch.ts";
import type { JobArgs, JobName, JobResult } from "../service/jobs.ts";
import type { Log } from "../service/log.ts";
import type { Route, ServiceView } from "../service/routes.ts";
import type { BodyLimit } from "./body.ts";
import type { Sessions } from "./sessions.ts";

/** What a handler may ask of the service. */
export interface ApiService extends ServiceView {
  /** As the settings are now. */
  readonly setup: Setup;
  readonly log: Log;
  /**
   * Runs in a child process, to its end even if the client goes away. Warnings go to the log and to `onWarning`.
   * @param abandoned Ends a job that changes nothing, or takes its turn away, and its reason is thrown.
   */
  runJob<Name extends JobName>(
    job: Name,
    args: JobArgs<Name>,
    onWarning?: (text: string) => void,
    onProgress?: (text: string) => void,
    abandoned?: AbortSignal,
  ): Promise<JobResult<Name>>;
  /** Makes the service look at the store again, after a change. Never rejects. */
  refresh(): Promise<void>;
}

export interface ApiResponse {
  description: string;
  /** Of a JSON answer. */
  schema?: z.ZodType;
  /** Of any other answer, such as "application/gzip". */
  contentType?: string;
}

/** A request that has passed its route's schemas. */
export interface ApiCall<Params = unknown, Query = unknown, Body = unknown> {
  service: ApiService;
  sessions: Sessions;
  params: Params;
  query: Query;
  body: Body;
  /** The body of a route with `upload`. It throws a 413 `ApiError` once past the limit. */
  upload: AsyncIterable<Uint8Array>;
  request: Request;
}

export interface ApiRoute<Params = unknown, Query = unknown, Body = unknown> {
  method: Route["method"];
  /** In full, such as "/api/v1/apps/:app". `:name` stands for one segment. */
  path: string;
  /** The OpenAPI operation id, such as "listApps". */
  name: string;
  summary: string;
  description?: string;
  /** An object schema over strings. */
  params?: z.ZodType<Params>;
  /** An object schema over strings. */
  query?: z.ZodType<Query>;
  /** Of a JSON body. An empty body is read as `{}`. */
  body?: z.ZodType<Body>;
  /** In place of `body`: the content type of bytes that are streamed to the handler. */
  upload?: string;
  /** In bytes, or the limit that the operator sets. Default: 1 MiB. */
  bodyLimit?: BodyLimit;
  /** By status. The failures that any route can give are added to the OpenAPI document. */
  responses: Readonly<Record<number, ApiResponse>>;
  /** Returns a `Response`, or a value to send as JSON with status 200. It may take as long as it needs. */
  handle(call: ApiCall<Params, Query, Body>): unknown;
}

/** Gives `handle` the types of the schemas. */
export function defineRoute<Params = unknown, Query = unknown, Body = unknown>(
  route: ApiRoute<Params, Query, Body>,
): ApiRoute {
  return route as ApiRoute;
}
