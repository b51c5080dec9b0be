import type { AppWatch } from "./app-watch.ts";
import { renderMetrics } from "./metrics.ts";
import type { StatusBoard } from "./status-board.ts";
import type { StatusWatches } from "./status-watches.ts";

/** What the routes may know of the service. */
export interface ServiceView {
  /** The loop has not come round for too long. A failing upstream or store is not that: a restart would not mend it. */
  readonly stuck: boolean;
  readonly apps: readonly AppWatch[];
  readonly storeFailures: number;
  readonly jobsRunning: number;
  readonly board: StatusBoard;
  readonly statuses: StatusWatches;
}

export interface Route {
  /** GET answers HEAD too. */
  method: "GET" | "POST" | "PUT" | "DELETE";
  path: string;
  /** When it needs no token. */
  open: "always" | "on-loopback";
  handle(service: ServiceView, request: Request): Response | Promise<Response>;
}

/** Those outside /api. */
export const ROUTES: readonly Route[] = [
  {
    method: "GET",
    path: "/healthz",
    open: "always",
    handle: ({ stuck }) => (stuck ? new Response("The loop is stuck\n", { status: 503 }) : new Response("ok\n")),
  },
  { method: "GET", path: "/status", open: "on-loopback", handle: ({ board }) => Response.json(board.all()) },
  {
    method: "GET",
    path: "/metrics",
    open: "on-loopback",
    handle: (service) =>
      new Response(renderMetrics(service), { headers: { "content-type": "text/plain; version=0.0.4; charset=utf-8" } }),
  },
];
