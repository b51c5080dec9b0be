import { afterEach, expect, test } from "bun:test";
import { backoffMs } from "../../../agent/net/backoff.ts";
import { explainFailure, unexpectedStatus } from "../../../agent/net/errors.ts";
import { Network } from "../../../agent/net/network.ts";
import { failure, faulty, serve, serveSockets, stopServers } from "./servers.ts";

afterEach(stopServers);
const network = new Network({});
const once = { retry: false } as const;
const hello = () => serve(() => new Response("hello, world"));
const redirect = (location: string, status = 302) => new Response("moved", { status, headers: { location } });

test.each(["500", "503", "429", "reset", "stall", "stall-body", "cut-body", "lose-response"] as const)(
  "a read recovers from %s",
  async (fault) => {
    const proxy = await faulty(hello(), fault);
    const { body } = await network.read(proxy.url, fault.startsWith("stall") ? { timeoutMs: 300, retry: 9 } : {});
    expect(String(body)).toBe("hello, world");
    expect(proxy.requests.length).toBeGreaterThan(1);
  },
);

test.each([
  ["reset", "reset"],
  ["cut-body", "reset"],
  ["stall", "timeout"],
  ["stall-body", "timeout"],
] as const)("%s fails as %s", async (fault, reason) => {
  const proxy = await faulty(hello(), fault);
  const timeoutMs = reason === "timeout" ? 100 : undefined;
  expect((await failure(network.read(`${proxy.url}/?t=hunter2`, { ...once, timeoutMs }))).reason).toBe(reason);
});

test.each(["POST", "PUT", "DELETE"])("with retries off, a %s after another request is sent once", async (method) => {
  const proxy = await faulty(hello(), "pass", "lose-response");
  await network.read(proxy.url);
  await failure(network.read(proxy.url, { ...once, method, body: "x" }));
  expect(proxy.requests.length).toBe(2);
});

test("the last answer is returned, and can be explained", async () => {
  const proxy = await faulty(hello(), "503", "503", "503");
  const response = await network.request(`${proxy.url}/a?t=hunter2`, { retry: 2 });
  expect(proxy.requests.length).toBe(2);
  expect(unexpectedStatus(response, "list").message).toBe(
    `Cannot list: ${proxy.url}/a answered 503 (the server is unavailable)`,
  );
});

test.each([
  ["starts short", 1, null, 100],
  ["doubles", 3, null, 400],
  ["is capped", 30, null, 5000],
  ["honours seconds", 1, "7", 7000],
  ["honours a date", 1, "Thu, 01 Jan 1970 00:00:09 GMT", 9000],
  ["caps Retry-After", 1, "86400", 30_000],
  ["ignores nonsense", 1, "soon", 100],
])("backoff %s", (_rule, attempt, retryAfter, ms) => {
  expect(backoffMs(attempt, retryAfter, 0, 0)).toBe(ms);
});

test.each(["bytes", "stream"])("an upload of %s is repeated whole, with its length", async (kind) => {
  const bytes = Buffer.alloc(3_000_001, "abcdefg");
  const target = serve(async (r) => Response.json([r.headers.get("content-length"), bytes.equals(await r.bytes())]));
  const { url } = await faulty(target, "500", "lose-response");
  const options =
    kind === "bytes"
      ? { body: bytes }
      : { body: () => new Blob([bytes]).stream(), headers: { "content-length": "3000001" } };
  expect(await (await network.request(url, { method: "PUT", ...options })).json()).toEqual(["3000001", true]);
});

test("a stalled upload times out, and its source is closed without being buffered", async () => {
  const url = await serveSockets((socket) => socket.pause());
  const closed = Promise.withResolvers();
  let megabytes = 0;
  const body = () =>
    new ReadableStream({
      pull: (c) => (++megabytes > 500 ? c.close() : c.enqueue(new Uint8Array(2 ** 20))),
      cancel: closed.resolve,
    });
  expect((await failure(network.request(url, { ...once, method: "PUT", body, timeoutMs: 300 }))).reason).toBe(
    "timeout",
  );
  expect(megabytes).toBeLessThan(64);
  await closed.promise;
});

test("a failing source keeps its own error", async () => {
  const error = new Error("disk");
  const body = () => new ReadableStream({ pull: (c) => c.error(error) });
  const url = await serveSockets(() => {});
  expect(await network.request(url, { method: "PUT", body }).catch((e) => e)).toBe(error);
});

test("an endless body outlives the timeout, and ends on abort", async () => {
  const url = await serveSockets((s) =>
    s.once("data", () => s.write("HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n")),
  );
  const stop = new AbortController();
  const watcher = new Network({ timeoutMs: 200 }, stop.signal);
  const watch = (await watcher.request(url, { endless: true, retry: 9 })).text().catch((e) => e);
  await failure(watcher.read(url, { retry: 2 }));
  stop.abort("stopped");
  expect(await watch).toBe("stopped");
});

test("cancelling a body closes its connection", async () => {
  const closed = Promise.withResolvers();
  const url = await serveSockets((s) =>
    s
      .on("close", () => closed.resolve("closed"))
      .once("data", () => s.write("HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\na")),
  );
  await (await network.request(url)).body?.cancel();
  expect(await closed.promise).toBe("closed");
});

test("the cap counts decompressed bytes, and raw leaves them alone", async () => {
  const packed = Bun.gzipSync(new Uint8Array(100_000));
  const url = serve(() => new Response(packed, { headers: { "content-encoding": "gzip" } }));
  expect((await network.read(url, { maxBytes: 100_000 })).body.length).toBe(100_000);
  expect((await failure(network.read(url, { maxBytes: 99_999 }))).reason).toBe("too-large");
  expect((await network.read(url, { raw: true })).body).toEqual(Buffer.from(packed));
  expect((await network.read(url, { method: "HEAD" })).body.length).toBe(0);
});

test("credentials follow a redirect within an origin only", async () => {
  const echo = (r: Request) => Response.json(["authorization", "x-token", "range"].map((name) => r.headers.get(name)));
  const other = serve(echo);
  const home = serve((r) =>
    r.url.endsWith("/in") ? redirect("/") : r.url.endsWith("/out") ? redirect(other) : echo(r),
  );
  const get = async (path: string) =>
    (
      await network.request(home.replace("//", "//me:p%40ss@") + path, {
        headers: { "x-token": "t", range: "bytes=0-" },
      })
    ).json();
  expect(await get("/in")).toEqual([`Basic ${btoa("me:p@ss")}`, "t", "bytes=0-"]);
  expect(await get("/out")).toEqual([null, null, "bytes=0-"]);
});

test.each([
  [302, "POST", "GET "],
  [303, "PUT", "GET "],
  [307, "POST", "POST x"],
  [301, "PUT", "PUT x"],
])("%d after %s gives %s", async (status, method, expected) => {
  const url = serve(async (r) =>
    r.url.endsWith("/a") ? redirect("/b", status) : new Response(`${r.method} ${await r.text()}`),
  );
  expect(String((await network.read(`${url}/a`, { method, body: "x" })).body)).toBe(expected);
});

test("loops, other schemes and uploads to another origin are refused, and the policy is kept", async () => {
  const loop = serve(() => redirect("/?t=hunter2"));
  const other = hello();
  const away = serve(() => redirect(other, 307));
  expect((await failure(network.request(loop))).message).toContain("more than 10 times");
  expect((await failure(network.request(serve(() => redirect("data:,x"))))).reason).toBe("redirect");
  expect((await failure(network.request(away, { method: "PUT", body: "x" }))).reason).toBe("redirect");
  expect((await failure(network.request(away, { redirect: "error" }))).reason).toBe("redirect");
  expect((await network.read(away, { redirect: "manual" })).status).toBe(307);
});

test("bad addresses and headers are explained without their secrets", async () => {
  const closed = hello();
  stopServers();
  expect((await failure(network.request(`${closed.replace("//", "//me:hunter2@")}?hunter2`, once))).reason).toBe(
    "refused",
  );
  expect((await failure(network.request("me:hunter2@nowhere"))).reason).toBe("bad-url");
  expect((await failure(network.request(closed, { headers: { authorization: "hunter2\nx" } }))).reason).toBe(
    "bad-request",
  );
  // A real look-up would leave loopback.
  expect(explainFailure({ code: "ENOTFOUND" }, new URL("http://store.test"), undefined).reason).toBe("unknown-host");
});
