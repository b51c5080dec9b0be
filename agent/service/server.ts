import { InputError, messageOf } from "../../core/errors.ts";
import { errorCode } from "../host/system-error.ts";
import { parseListen } from "../settings/service.ts";
import type { Log } from "./log.ts";
import { ROUTES, type Route, type ServiceView } from "./routes.ts";

export interface Listener {
  /** With the port that was chosen. */
  address: string;
  close(): void;
}

/** @throws {InputError} If the address cannot be had. */
export function listen(address: string, service: ServiceView, log: Log): Listener {
  const place = parseListen(address);
  if (!place) throw new InputError({ problem: `"${address}" is not a loopback address with a port` });
  const paths = [...Map.groupBy(ROUTES, ({ path }) => path)];
  try {
    const server = Bun.serve({
      ...place,
      development: false,
      reusePort: false,
      routes: Object.fromEntries(
        paths.map(([path, routes]) => [path, (request: Bun.BunRequest) => answer(routes, service, request)]),
      ),
      fetch: () => new Response("Not found\n", { status: 404 }),
      error: (error) => {
        log.write("error", "request.failed", messageOf(error));
        return new Response("The request failed; see the service's log\n", { status: 500 });
      },
    });
    return { address: address.replace(/\d+$/, `${server.port}`), close: () => void server.stop(true) };
  } catch (error) {
    const cause = errorCode(error) === "EADDRINUSE" ? "the address is in use" : messageOf(error);
    throw new InputError({ problem: `Cannot listen on ${address}: ${cause}`, remedy: "Choose another with --listen" });
  }
}

function answer(routes: Route[], service: ServiceView, request: Bun.BunRequest): Response | Promise<Response> {
  const route = routes.find(({ method }) => method === (request.method === "HEAD" ? "GET" : request.method));
  if (route) return route.handle(service, request);
  const allow = routes.map(({ method }) => method).join(", ");
  return new Response("Method not allowed\n", { status: 405, headers: { allow } });
}
