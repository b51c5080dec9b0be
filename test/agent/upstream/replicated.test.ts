import { expect, test } from "bun:test";
import { Network } from "../../../agent/net/network.ts";
import { open } from "../../../agent/upstream/replicated.ts";
import { ReplicatedServer } from "../../support/replicated.ts";
import { LICENSE_ID, ROOT, signedLicense } from "../../support/replicated-license.ts";

const AT_FIRST = { version: "1.0.0", cursor: "1", channelName: "Stable" };
const EXPIRED = { values: { expires_at: "2020-01-01T00:00:00Z" } };

function upstreamOf(server: ReplicatedServer, { address = "shop", held = server.license, ...context }: any = {}) {
  return open(`replicated://${address}`, {
    network: new Network({} as any),
    report: { warn() {} },
    now: () => new Date("2025-01-01"),
    trustKeys: [ROOT.pem],
    license: async () => Buffer.from(held),
    replicatedEndpoint: server.url,
    current: AT_FIRST,
    ...context,
  });
}

test("lists what follows the cursor, and reads a download's headers", async () => {
  using server = new ReplicatedServer().publish("1.0.0").publish("1.1.0", { isRequired: true }).publish("0.9");
  const upstream = upstreamOf(server, { address: "shop/stable" });
  const listing = await upstream.list(undefined);
  expect(listing.offers.map(({ version, required }) => [version, required])).toEqual([
    ["1.1.0", true],
    ["0.9", false],
  ]);
  expect(listing.orderedBy).toBeUndefined();
  expect(await upstream.list(listing)).toBe(listing);
  expect((await upstream.fetch(listing.offers[0]!)).info).toEqual({
    version: "1.1.0",
    cursor: "2",
    required: true,
    channelName: "Stable",
    registryDomain: "registry.shop.test",
    proxyDomain: "proxy.shop.test",
    replicatedChartNames: ["replicated", "sdk"],
  });
  expect(server.requests.at(-1)).toMatchObject({
    path: "/release/shop/stable",
    query: { channelSequence: "2", licenseSequence: "1", selectedChannelId: "c1", isSemverSupported: "true" },
  });
});

test("another channel starts without a cursor, and may ask for semver order", async () => {
  using server = new ReplicatedServer().publish("2.0.0", { channel: "c2" });
  const listing = await upstreamOf(server, { address: "shop/beta" }).list(undefined);
  expect(listing).toMatchObject({ offers: [{ version: "2.0.0", channelName: "Beta" }], orderedBy: expect.any(String) });
  await expect(upstreamOf(server, { address: "shop/lts" }).list(undefined)).rejects.toThrow('channel "lts"');
});

test("a label picks the release to install, which is downloaded once", async () => {
  using server = new ReplicatedServer().publish("1.0.0").publish("1.1.0").publish("1.2.0");
  const upstream = upstreamOf(server, { address: "shop@1.1.0", current: undefined });
  const { offers } = await upstream.list(undefined);
  expect(offers).toMatchObject([{ version: "1.1.0", cursor: "2", notes: "New in 1.1.0" }]);
  expect([...(await upstream.fetch(offers[0]!)).files.keys()]).toEqual(["shop.yaml"]);
  expect(server.requests.filter(({ path }) => path === "/release/shop")).toHaveLength(1);
});

test("without an override, the endpoint is the signed copy's", async () => {
  using server = new ReplicatedServer();
  const held = signedLicense({ endpoint: server.url }, { v2: true, shown: { endpoint: `${server.url}/edited` } });
  expect(await upstreamOf(server, { held, replicatedEndpoint: undefined }).syncLicense!()).toBeUndefined();
  expect(server.requests[0]?.headers.get("X-Replicated-License-Version")).toBe("v1beta2");
});

test.each([
  ["another id", { licenseID: "other" }, {}, "another id"],
  ["a bad signature", {}, { spoil: "data" }, "signature is not valid"],
  ["a malformed expiry", { values: { expires_at: "soon" } }, {}, "not a time"],
] as const)("a synced license with %s is not taken", async (_name, fields, signing, message) => {
  using server = new ReplicatedServer();
  const upstream = upstreamOf(server);
  server.license = signedLicense({ licenseSequence: 2, ...fields }, signing);
  await expect(upstream.syncLicense!()).rejects.toThrow(message);
});

test("an expired license is synced before it is refused", async () => {
  using server = new ReplicatedServer().publish("1.0.0").publish("1.1.0");
  const held = signedLicense(EXPIRED);
  const offer = { version: "1.1.0", cursor: "2" };
  server.license = held;
  await expect(upstreamOf(server).fetch(offer)).rejects.toThrow("expired on 2020-01-01");
  server.license = signedLicense({ licenseSequence: 2 });
  expect((await upstreamOf(server, { held }).fetch(offer)).info.version).toBe("1.1.0");
});

test.each([
  [() => new Response(`${LICENSE_ID} is archived`, { status: 403 }), "is archived"],
  [() => new Response("<html>"), "not a list of releases"],
  [() => Response.json({ channelReleases: [null] }), "not a list of releases"],
])("a bad answer is reported without the license id (%#)", async (fault, message) => {
  using server = new ReplicatedServer();
  server.fault = fault;
  const error = await upstreamOf(server)
    .list(undefined)
    .catch((thrown) => thrown);
  expect(error.message).toContain(message);
  expect(error.message).not.toContain(LICENSE_ID);
});
