import { expect } from "bun:test";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";
import { NetworkError } from "../../../agent/net/errors.ts";
import { type Fault, startFaultProxy } from "../../support/fault-proxy.ts";

const stops: (() => unknown)[] = [];

export function stopServers() {
  for (const stop of stops.splice(0)) stop();
}

export function serve(fetch: (request: Request) => Response | Promise<Response>, tls?: Bun.TLSOptions) {
  const server = Bun.serve({ hostname: "127.0.0.1", port: 0, idleTimeout: 0, maxRequestBodySize: 2 ** 32, fetch, tls });
  stops.push(() => server.stop(true));
  return server.url.origin;
}

/** Injects the faults in order, then passes everything. */
export async function faulty(target: string, ...faults: Fault[]) {
  const proxy = await startFaultProxy(target, () => faults.shift() ?? "pass");
  stops.push(proxy.stop);
  return proxy;
}

export async function serveSockets(accept: (socket: Socket) => void) {
  const server = createServer((socket) => {
    stops.push(() => socket.destroy());
    accept(socket.on("error", () => {}));
  });
  await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));
  stops.push(() => server.close());
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
}

/** An HTTP proxy that takes every tunnel to `target`, whatever name was asked for. */
export async function tunnelTo(target: string, status = 200) {
  const heads: string[] = [];
  const url = await serveSockets((socket) =>
    socket.once("data", (head) => {
      heads.push(String(head));
      socket.write(`HTTP/1.1 ${status} Status\r\n${status === 200 ? "" : "Content-Length: 0\r\n"}\r\n`);
      if (status !== 200) return socket.end();
      const far = connect(Number(new URL(target).port), "127.0.0.1").on("error", () => socket.destroy());
      socket.pipe(far).pipe(socket);
    }),
  );
  return { url, heads };
}

export async function failure(promise: Promise<unknown>): Promise<NetworkError> {
  const error = await promise.catch((thrown) => thrown);
  expect(error).toBeInstanceOf(NetworkError);
  expect(error.message).not.toContain("hunter2");
  return error;
}
