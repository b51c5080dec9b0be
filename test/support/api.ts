import { expect } from "bun:test";
import { API_ROUTES } from "../../agent/api/routes/index.ts";
import type { Host } from "./agent.ts";
import { startService } from "./service.ts";

/** A service whose JSON answers are each checked against the schema that their route publishes. */
export async function startApi(host: Host, flags: string[] = []) {
  const service = await startService(host, ["--interval", "1h", ...flags]);
  async function call(method: string, path: string, given?: unknown) {
    const isRaw = typeof given === "string" || given instanceof Uint8Array || given instanceof ReadableStream;
    const response = await service.api(`/api/v1${path}`, {
      method,
      body: isRaw ? (given as any) : JSON.stringify(given),
    });
    const { status } = response;
    const text = await response.text();
    const body = text ? JSON.parse(text) : undefined;
    const fits = (pattern: string) => new RegExp(`^${pattern.replace(/:\w+/g, "[^/]+")}(\\?|$)`).test(`/api/v1${path}`);
    const published = API_ROUTES.find((route) => route.method === method && fits(route.path))?.responses[status];
    if (status !== 400 && status !== 422) expect(published, `${status} ${text}`).toBeDefined();
    published?.schema?.parse(body);
    if (status >= 400) expect(body.success).toBe(false);
    return { status, body, text };
  }
  async function ok(method: string, path: string, given?: unknown): Promise<any> {
    const { status, body, text } = await call(method, path, given);
    expect(status, text).toBeLessThan(300);
    return body;
  }
  return { ...service, call, ok };
}
