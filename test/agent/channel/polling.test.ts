import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { generateKeyPair } from "../../../agent/channel/keys.ts";
import { publishRelease } from "../../../agent/channel/publish.ts";
import { open } from "../../../agent/upstream/channel.ts";
import { scratchFolder } from "../../support/agent.ts";
import { serveFolder, upstreamContext } from "../../support/channel.ts";

const files = new Map([["manifests/app.yaml", new TextEncoder().encode("kind: ConfigMap\n")]]);

function channel(): string {
  const folder = scratchFolder();
  publishRelease(
    { folder, keys: [], report: { warn() {} } },
    { files, version: "1", required: false, notes: undefined, at: new Date() },
  );
  return folder;
}

test("a known listing is returned itself, unless the pinned keys have changed", async () => {
  const folder = channel();
  const known = await open(folder, upstreamContext()).list(undefined);
  expect(await open(folder, upstreamContext()).list(known)).toBe(known);
  const pinned = open(folder, upstreamContext({ trustKeys: [generateKeyPair().publicKey] }));
  await expect(pinned.list(known)).rejects.toThrow("is not signed");
});

test.each([
  ["an earlier second is", "Thu, 01 Jan 2026 00:00:05 GMT", 304],
  ["the present second is not", "Thu, 01 Jan 2026 00:00:00 GMT", 200],
])("Last-Modified of %s relied on", async (_name, date, status) => {
  const folder = channel();
  const modified = "Thu, 01 Jan 2026 00:00:00 GMT";
  using server = serveFolder(folder, (request) =>
    request.headers.get("if-modified-since") === modified
      ? new Response(null, { status: 304 })
      : new Response(readFileSync(join(folder, "channel.json")), { headers: { date, "last-modified": modified } }),
  );
  const upstream = open(server.url, upstreamContext());
  const known = await upstream.list(undefined);
  expect(await upstream.list(known)).toBe(known);
  expect(server.log.map((request) => request.status)).toEqual([200, status]);
});

test("an archive that a server labels as gzip-encoded arrives as it was published", async () => {
  const folder = channel();
  using server = serveFolder(folder, ({ url }) =>
    url.endsWith(".gz")
      ? new Response(readFileSync(join(folder, new URL(url).pathname)), { headers: { "content-encoding": "gzip" } })
      : undefined,
  );
  const upstream = open(`${server.url}/channel.json`, upstreamContext());
  expect((await upstream.fetch((await upstream.list(undefined)).offers[0]!)).files).toEqual(files);
});
