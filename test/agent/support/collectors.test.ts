import { expect, test } from "bun:test";
import fc from "fast-check";
import { Cluster } from "../../../agent/kubernetes/cluster.ts";
import { Network } from "../../../agent/net/network.ts";
import { followUris } from "../../../agent/support/collectors/specs.ts";
import { collected } from "../../support/collect.ts";

const data = { data: { name: "notes", collectorName: "a.txt", data: "hello" } };
const serve = (fetch: (request: Request) => any) => Bun.serve({ hostname: "127.0.0.1", port: 0, fetch });

test.each([
  ["an unknown type", { ceph: {} }, "unsupported"],
  ["a type named like a built-in property", { constructor: {} }, "unsupported"],
  ["an entry that is no map", "logs", "unsupported"],
  ["an excluded one", { ceph: { exclude: "true" } }, "excluded"],
  ["an exclude that is no boolean", { data: { name: "x", exclude: "maybe" } }, "failed"],
  ["one that needs a cluster", { logs: {} }, "skipped"],
  ["a missing field", { http: { get: {} } }, "failed"],
  [
    "a host file as a certificate",
    { http: { get: { url: "https://127.0.0.1:1", tls: { cacert: "ca.pem" } } } },
    "failed",
  ],
])("%s is listed and does not stop the rest", async (_case, entry, status) => {
  const { results, files } = await collected([entry, data]);
  expect(results.map((result) => result.status)).toEqual([status as any, "collected"]);
  expect([...files]).toEqual([["notes/a.txt", "hello"]]);
});

test("no name leads out of the bundle, or is both a file and a folder", async () => {
  const name = fc.array(fc.constantFrom("..", ".", "/", "\\", "a", "b")).map((parts) => parts.join(""));
  const property = fc.asyncProperty(fc.array(name), async (names) => {
    const paths = [...(await collected(names.map((name) => ({ data: { name } })))).files.keys()];
    for (const path of paths) {
      expect(path).not.toMatch(/(^|\/)\.{0,2}(\/|$)/);
      expect(paths.filter((other) => other.startsWith(`${path}/`))).toEqual([]);
    }
  });
  await fc.assert(property, { seed: 1 });
});

test("a sink that fails ends the collection", async () => {
  const sink = () => Promise.reject(new Error("disk full"));
  await expect(collected([data], { sink })).rejects.toThrow("disk full");
});

test("http records any answer, and the lack of one", async () => {
  using server = serve(async (request) =>
    request.method === "GET" ? new Promise(() => {}) : Response.json({ got: await request.text() }, { status: 503 }),
  );
  const url = server.url.href;
  const { json, errors } = await collected([
    { http: { name: "h", post: { url, body: "hi" } } },
    { http: { collectorName: "slow", get: { url, timeout: "50ms" } } },
  ]);
  expect(errors).toEqual([]);
  expect(json("h/result.json").response).toMatchObject({ status: 503, raw_json: { got: "hi" } });
  expect(json("h/result.json").response.headers["Content-Type"]).toContain("json");
  expect(json("slow.json").error.message).toBeString();
});

test("a cluster that does not let us in is asked once", async () => {
  let asked = 0;
  using server = serve(() => new Response(String(++asked), { status: 401 }));
  const cluster = new Cluster({ server: server.url.origin, tls: {}, holder: "test" } as any, new Network({}));
  const { results } = await collected([{ logs: {} }, data], { cluster });
  expect(results.map(({ status }) => status)).toEqual(["failed", "skipped", "skipped", "collected"]);
  expect(asked).toBe(1);
});

test("spec.uri replaces a spec, unless it gives none, but not where the bundle goes", async () => {
  const spec = (spec: any) => ({ apiVersion: "troubleshoot.sh/v1beta2", kind: "SupportBundle", spec });
  const newer = spec({ collectors: [data] });
  const served = spec({ collectors: [data], afterCollection: [{ uploadResultsTo: { uri: "elsewhere" } }] });
  using server = serve((request) => (request.url.endsWith("/new") ? Response.json(served) : new Response("<html>")));
  const stale = spec({ uri: `${server.url}gone` });
  const warnings: unknown[] = [];
  const specs = await followUris([spec({ uri: `${server.url}new` }), stale], new Network({}), (w) => warnings.push(w));
  expect(specs).toEqual([newer, stale]);
  expect(warnings).toHaveLength(1);
});
