import type { z } from "zod";
import type { Problem } from "../../../core/errors.ts";
import { onSessionChange, sessionFetch } from "../session/session.ts";

/** Drops the index signatures of loose objects, so that a misspelt field is a type error. */
type Exact<T> = T extends readonly (infer Item)[]
  ? Exact<Item>[]
  : T extends object
    ? [keyof Named<T>] extends [never]
      ? { [Key in keyof T]: Exact<T[Key]> }
      : { [Key in keyof Named<T>]: Exact<Named<T>[Key]> }
    : T;
type Named<T> = { [Key in keyof T as string extends Key ? never : Key]: T[Key] };

/** What a route answers, from its schema. Import the schema with `import type`, which bundles nothing. */
export type Answer<Schema extends z.ZodType> = Exact<z.output<Schema>>;

export type Query = Readonly<Record<string, string | number | boolean | undefined>>;

export interface RequestOptions {
  query?: Query;
  /** Sent as JSON. */
  body?: unknown;
  signal?: AbortSignal;
  /** For the whole answer. Default: two minutes for a GET, and two hours for a change, which may be a deploy. */
  timeoutMs?: number;
}

export class RequestError extends Error {
  constructor(
    /** 0 if no answer came. */
    readonly status: number,
    message: string,
    /** The rest of the refusal, such as `preflight`. */
    readonly fields: Readonly<Record<string, unknown>> & { problems?: readonly Problem[] } = {},
  ) {
    super(message);
  }
}

const READ_TIMEOUT_MS = 2 * 60_000;
const CHANGE_TIMEOUT_MS = 2 * 3_600_000;

/** Encodes each value as one segment: path`/apps/${app}/status`. */
export function path(parts: TemplateStringsArray, ...values: (string | number)[]): string {
  return String.raw({ raw: parts }, ...values.map(encodeURIComponent));
}

/** Leaves out what is undefined. */
export function withQuery(address: string, query: Query = {}): string {
  const given = Object.entries(query).filter(([, value]) => value !== undefined);
  return given.length > 0
    ? `${address}?${new URLSearchParams(given.map(([key, value]) => [key, `${value}`]))}`
    : address;
}

/** `route` is what follows /api/v1. */
export function apiUrl(route: string, query?: Query): string {
  return withQuery(`/api/v1${route}`, query);
}

/** The error for a refusal, however it was fetched. */
export function refusal(status: number, text: string): RequestError {
  try {
    const { error, ...fields } = JSON.parse(text);
    if (typeof error === "string") return new RequestError(status, error, fields);
  } catch {
    // A proxy's page, not the service's JSON.
  }
  return new RequestError(status, `The agent answered with status ${status}`);
}

/**
 * For answers that are not JSON.
 * @throws {RequestError} Unless the status is 2xx. If `signal` aborts, its reason is thrown.
 */
async function request(method: string, route: string, options: RequestOptions = {}): Promise<Response> {
  const { query, body, signal, timeoutMs = method === "GET" ? READ_TIMEOUT_MS : CHANGE_TIMEOUT_MS } = options;
  const timeout = AbortSignal.timeout(timeoutMs);
  let loginCame = false;
  const stopListening = onSessionChange(() => {
    loginCame = true;
  });
  let response: Response;
  try {
    response = await sessionFetch(apiUrl(route, query), {
      method,
      ...(body !== undefined && { headers: { "content-type": "application/json" }, body: JSON.stringify(body) }),
      signal: signal ? AbortSignal.any([signal, timeout]) : timeout,
    });
  } catch {
    signal?.throwIfAborted();
    // The time went by at the login form.
    if (timeout.aborted && loginCame && method === "GET") return request(method, route, options);
    throw new RequestError(0, timeout.aborted ? "The agent did not answer in time" : "The agent cannot be reached");
  } finally {
    stopListening();
  }
  if (!response.ok) throw refusal(response.status, await response.text().catch(() => ""));
  return response;
}

async function json<T>(method: string, route: string, options: RequestOptions): Promise<T> {
  const response = await request(method, route, options);
  try {
    const text = await response.text();
    return text === "" ? (undefined as T) : JSON.parse(text);
  } catch {
    options.signal?.throwIfAborted();
    throw new RequestError(0, "The agent's answer was cut short");
  }
}

export const api = {
  get: <T>(route: string, options: RequestOptions = {}): Promise<T> => json("GET", route, options),
  post: <T>(route: string, body: unknown = {}, options: RequestOptions = {}): Promise<T> =>
    json("POST", route, { ...options, body }),
  put: <T>(route: string, body: unknown, options: RequestOptions = {}): Promise<T> =>
    json("PUT", route, { ...options, body }),
  delete: (route: string, options: RequestOptions = {}): Promise<void> => json("DELETE", route, options),
};
