import { InputError, messageOf } from "../../core/errors.ts";
import type { Admitted } from "../api/dispatch.ts";
import { failure } from "../api/errors.ts";
import type { Gate } from "../api/gate.ts";
import type { ApiService } from "../api/route.ts";
import { errorCode } from "../host/system-error.ts";
import { isLoopback, parseListen } from "../settings/service.ts";
import { withSafeHeaders } from "./headers.ts";
import { ROUTES } from "./routes.ts";
import type { TlsPair } from "./tls.ts";

export interface Endpoint {
  /** `HOST:PORT`. */
  address: string;
  tls?: TlsPair | undefined;
}

export interface Listener {
  /** With the port that was chosen. */
  address: string;
  close(): void;
}

type Server = Bun.Server<undefined>;

/** How long a client may leave an answer unread. */
const SEND_TIMEOUT_S = 120;

/** @throws {InputError} If the address cannot be had. */
export function listen({ address, tls }: Endpoint, service: ApiService, gate: Gate): Listener {
  const place = parseListen(address);
  if (!place) throw new InputError({ problem: `"${address}" is not an IP address with a port` });
  const isLocal = isLoopback(address);

  const answer = async (request: Request, server: Server): Promise<Response> => {
    const url = URL.parse(request.url);
    if (!url) return failure(400, "The request has no valid Host header");
    const refusal = (): Promise<Response | undefined> =>
      gate.refusal(request, server.requestIP(request)?.address ?? "unknown");
    // The gate comes before the table, so no route can be left open, and a stranger loads none of it.
    if (/^\/api(\/|$)/.test(url.pathname))
      return (await refusal()) ?? answerAdmitted({ service, sessions: gate.sessions, request }, server);
    const routes = ROUTES.filter(({ path }) => path === url.pathname);
    const route = routes.find(({ method }) => method === (request.method === "HEAD" ? "GET" : request.method));
    if (routes.length === 0) return (await import("./console.ts")).answerConsole(request);
    const allow = routes.map(({ method }) => method).join(", ");
    if (!route) return new Response("Method not allowed\n", { status: 405, headers: { allow } });
    // Under another name, the request came through a proxy, or from a web page whose name was pointed at loopback.
    const isOpen = route.open === "always" || (isLocal && isLoopback(`${url.hostname}:0`));
    return (isOpen ? undefined : await refusal()) ?? route.handle(service, request);
  };

  try {
    const server = Bun.serve({
      ...place,
      ...(tls && { tls }),
      development: false,
      reusePort: false,
      // Each route has its own limit.
      maxRequestBodySize: Number.MAX_SAFE_INTEGER,
      fetch: async (request, server) => withSafeHeaders(await answer(request, server)),
      error: (error) => {
        service.log.write("error", "request.failed", messageOf(error));
        return withSafeHeaders(failure(500, "The request failed; see the service's log"));
      },
    });
    return { address: address.replace(/\d+$/, `${server.port}`), close: () => void server.stop(true) };
  } catch (error) {
    const cause = errorCode(error) === "EADDRINUSE" ? "the address is in use" : messageOf(error);
    throw new InputError({ problem: `Cannot listen on ${address}: ${cause}`, remedy: "Choose another with --listen" });
  }
}

let api: Promise<typeof import("../api/table.ts")> | undefined;

async function answerAdmitted(admitted: Admitted, server: Server): Promise<Response> {
  const { request } = admitted;
  // A deploy is silent for minutes. Jobs and bodies have limits of their own.
  server.timeout(request, 0);
  api ??= import("../api/table.ts");
  const response = await (await api).answerApi(admitted);
  if (!response.headers.get("content-type")?.startsWith("text/event-stream")) server.timeout(request, SEND_TIMEOUT_S);
  return response;
}
