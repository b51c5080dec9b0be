import { expect, test } from "bun:test";
import { Network } from "../../../agent/net/network.ts";
import { RegistryClient } from "../../../agent/registry/client.ts";
import { sha256 } from "../../../core/files.ts";

const serve = (fetch) => Bun.serve({ hostname: "127.0.0.1", port: 0, fetch });
const settings = { network: new Network({}), now: () => new Date(), plainHttp: true };
const credentials = { username: "u", password: "p" };
const BLOB = { digest: `sha256:${sha256("blob")}`, size: 4 };
const challenge = (header) => new Response("", { status: 401, headers: { "www-authenticate": header } });

test("Docker Hub has another host for its API, and TLS is the default", () => {
  expect(new RegistryClient("docker.io", { ...settings, plainHttp: false }).origin).toBe(
    "https://registry-1.docker.io",
  );
});

test("tags are read through every page", async () => {
  using server = serve(({ url }) =>
    url.includes("last=a")
      ? Response.json({ tags: ["b"] })
      : Response.json({ tags: ["a"] }, { headers: { etag: '"1"', link: '</v2/x/tags/list?last=a>; rel="next"' } }),
  );
  expect(await new RegistryClient(server.url.host, settings).tags("x")).toEqual({ tags: ["a", "b"], etag: undefined });
});

test("a token is kept for its scope, and renewed when it is refused or old", async () => {
  let [issued, oldest, time] = [0, 1, 0];
  using server = serve(({ url, headers }) => {
    if (url.includes("/token")) return Response.json({ access_token: `${++issued}` });
    const valid = Number(headers.get("authorization")?.slice(7)) >= oldest;
    return valid ? Response.json({ tags: [] }) : challenge(`Bearer realm="${server.url}token"`);
  });
  const client = new RegistryClient(server.url.host, { ...settings, now: () => new Date(time) });
  const after = (repository) => client.tags(repository).then(() => issued);
  expect([await after("a"), await after("a"), await after("b"), await after("a")]).toEqual([1, 1, 2, 2]);
  oldest = 3;
  expect(await after("a")).toBe(3);
  time = 60_000;
  expect(await after("a")).toBe(4);
  oldest = 99;
  await expect(after("a")).rejects.toThrow("answered 401");
});

test("storage gets no credentials", async () => {
  const seen = [];
  using storage = serve(({ headers }) => {
    seen.push(headers.get("authorization"));
    return new Response("blob");
  });
  using server = serve(({ headers }) =>
    headers.has("authorization") ? Response.redirect(storage.url.href, 307) : challenge("Basic"),
  );
  expect(`${await new RegistryClient(server.url.host, { ...settings, credentials }).readBlob("a", BLOB)}`).toBe("blob");
  expect(seen).toEqual([null]);
});

test.each(["blub", "blo", "blob and more"])("the blob %p is refused", async (body) => {
  using server = serve(() => new Response(body));
  await expect(new RegistryClient(server.url.host, settings).readBlob("a", BLOB)).rejects.toThrow(
    "does not match its digest",
  );
});

test("the registry's words are given in one line", async () => {
  using server = serve(() =>
    Response.json({ errors: [{ code: "DENIED", message: "quota\nis used" }] }, { status: 400 }),
  );
  const { host } = server.url;
  const error = await new RegistryClient(host, settings).manifest("a", "1").catch((thrown) => thrown);
  expect(error.message).toBe(`Cannot fetch ${host}/a:1: ${host} answered 400 (DENIED: quota is used)`);
});
