/** The classes in which S3 is billed. A listing is a GET of the bucket itself. */
export type RequestKind = "read" | "list" | "write";

export interface Exchange {
  kind: RequestKind;
  /** Of both bodies. */
  bytes: number;
}

export interface CountingProxy extends Disposable {
  url: string;
  exchanges: Exchange[];
}

/** Stands in front of a plain HTTP server. It keeps the Host header, so that S3 signatures hold. */
export function countingProxy(target: string): CountingProxy {
  const exchanges: Exchange[] = [];
  const server = Bun.serve({
    hostname: "127.0.0.1",
    port: 0,
    async fetch(request) {
      const [{ method, headers }, url] = [request, new URL(request.url)];
      const sent = await request.bytes();
      const options = { method, headers, body: sent.length > 0 ? sent : null, signal: AbortSignal.timeout(60_000) };
      const answer = await fetch(new URL(url.pathname + url.search, target), options);
      const received = await answer.bytes();
      const kind = url.searchParams.has("prefix") ? "list" : ["GET", "HEAD"].includes(method) ? "read" : "write";
      exchanges.push({ kind, bytes: sent.length + received.length });
      return new Response(received.length > 0 ? received : null, answer);
    },
  });
  return { url: server.url.origin, exchanges, [Symbol.dispose]: () => void server.stop(true) };
}
