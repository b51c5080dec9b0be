import { createServer, request as forward, type IncomingHttpHeaders } from "node:http";
import type { AddressInfo, Socket } from "node:net";

/**
 * "500", "503", "429", "reset" and "stall" never reach the target. With the others the target does its work:
 * "lose-response" drops its answer, and "cut-body" and "stall-body" send half of the body (with no body, nothing).
 */
export type Fault = "pass" | "500" | "503" | "429" | "reset" | "stall" | "stall-body" | "cut-body" | "lose-response";

export interface FaultProxy {
  url: string;
  requests: { method: string; path: string }[];
  stop(): void;
}

/** Stands in front of a plain HTTP server. It keeps the Host header, so that S3 signatures hold. */
export async function startFaultProxy(
  target: string,
  choose: (request: { method: string; path: string; headers: IncomingHttpHeaders }) => Fault,
): Promise<FaultProxy> {
  const { hostname, port } = new URL(target);
  const requests: FaultProxy["requests"] = [];
  const sockets = new Set<Socket>();
  const server = createServer((incoming, outgoing) => {
    const { method = "GET", url: path = "/", headers, socket } = incoming;
    requests.push({ method, path });
    incoming.on("error", () => {});
    const fault = choose({ method, path, headers });
    if (fault === "reset") return void socket.destroy();
    if (fault === "stall") return;
    if (fault === "500" || fault === "503" || fault === "429") {
      return void incoming.on("end", () => outgoing.writeHead(Number(fault)).end()).resume();
    }
    const upstream = forward({ hostname, port, method, path, headers, agent: false }, async (answer) => {
      const { connection: _connection, "keep-alive": _keepAlive, ...kept } = answer.headers;
      answer.on("error", () => socket.destroy());
      if (fault === "pass") return void answer.pipe(outgoing.writeHead(answer.statusCode ?? 502, kept));
      const body = Buffer.concat(await answer.toArray().catch(() => []));
      const finish = () => fault === "stall-body" || socket.destroy();
      if (fault === "lose-response" || body.length < 2) return void finish();
      outgoing.writeHead(answer.statusCode ?? 502, kept).write(body.subarray(0, body.length >> 1), finish);
    });
    upstream.on("error", () => socket.destroy());
    outgoing.on("close", () => incoming.complete || upstream.destroy());
    incoming.pipe(upstream);
  });
  server.on("connection", (socket) => {
    sockets.add(socket);
    socket.on("close", () => sockets.delete(socket));
  });
  await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    requests,
    stop() {
      server.close();
      for (const socket of sockets) socket.destroy();
    },
  };
}
