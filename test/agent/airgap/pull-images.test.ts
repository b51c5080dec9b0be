import { expect, test } from "bun:test";
import { findPlatform, parsePlatform } from "../../../agent/airgap/platform.ts";
import { ImagePuller } from "../../../agent/airgap/pull-images.ts";
import { Network } from "../../../agent/net/network.ts";
import { sha256 } from "../../../core/files.ts";

const blob = (text) => ({ digest: `sha256:${sha256(text)}`, size: text.length });
const MANIFEST = { schemaVersion: 2, mediaType: "application/vnd.oci.image.manifest.v1+json", config: blob("{}") };

/** Lists an image of a registry that takes only a refresh token, which Debian's cannot do. */
async function list(manifest, identityToken = "refresh") {
  using server = Bun.serve({
    hostname: "127.0.0.1",
    port: 0,
    async fetch(request, { url }) {
      if (request.url.includes("/token")) {
        const form = Object.fromEntries(new URLSearchParams(await request.text()));
        const wanted = {
          grant_type: "refresh_token",
          refresh_token: "refresh",
          service: "s",
          scope: "repository:a/b:pull",
        };
        return Bun.deepMatch(wanted, form)
          ? Response.json({ access_token: "access" })
          : new Response("", { status: 401 });
      }
      if (request.headers.get("authorization") === "Bearer access") {
        return Response.json(manifest, { headers: { "content-type": MANIFEST.mediaType } });
      }
      return new Response("", {
        status: 401,
        headers: { "www-authenticate": `Bearer realm="${url}token",service="s"` },
      });
    },
  });
  const warnings = [];
  const puller = new ImagePuller({
    network: new Network({}),
    now: () => new Date(),
    report: { progress() {}, warn: ({ problem }) => warnings.push(problem) },
    logins: { loginFor: async () => ({ identityToken }) },
    plainHttp: true,
  });
  const [{ blobs }] = await puller.list([`${server.url.host}/a/b:1`]);
  return { blobs, warnings };
}

test("a refresh token is traded for access", async () => {
  expect((await list({ ...MANIFEST, layers: [blob("a")] })).blobs).toEqual([blob("{}"), blob("a")]);
  await expect(list(MANIFEST, "stale")).rejects.toThrow("Check the credentials");
});

test("a foreign layer is left out, with a warning", async () => {
  const mediaType = "application/vnd.docker.image.rootfs.foreign.diff.tar.gzip";
  expect(await list({ ...MANIFEST, layers: [{ ...blob("a"), mediaType, urls: ["http://127.0.0.1/a"] }] })).toEqual({
    blobs: [blob("{}")],
    warnings: [expect.stringContaining("foreign layers")],
  });
});

test("an obsolete or malformed manifest is refused", async () => {
  await expect(list({ schemaVersion: 1 })).rejects.toThrow("schema 1");
  await expect(list({ ...MANIFEST, layers: [{ digest: "sha256:../a", size: 1 }] })).rejects.toThrow("no valid digest");
});

test.each([
  ["linux/x86_64", 0],
  ["linux/arm", 2],
  ["linux/arm/v6", 1],
  ["linux/arm64/v8", 3],
  ["linux/arm/v5", -1],
  ["windows/amd64", -1],
])("%s takes build %d", (wanted, position) => {
  const offered = ["linux/amd64", "linux/arm/v6", "linux/arm/v7", "linux/arm64"].map(parsePlatform);
  expect(findPlatform(offered, parsePlatform(wanted))).toBe(position);
});
