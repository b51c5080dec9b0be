import { afterEach, expect, test } from "bun:test";
import { generateKeyPairSync } from "node:crypto";
import { Network } from "../../../agent/net/network.ts";
import { makeCa, makeCertificate } from "../../../core/crypto/certificates.ts";
import { failure, serve, stopServers, tunnelTo } from "./servers.ts";

afterEach(stopServers);
const key = () =>
  String(generateKeyPairSync("ec", { namedCurve: "P-256" }).privateKey.export({ type: "sec1", format: "pem" }));
const now = new Date(Date.now() - 3_600_000);
const ca = makeCa({ commonName: "ca", days: 9, now, key: key() });
const leaf = (changes = {}) =>
  makeCertificate({
    commonName: "leaf",
    days: 2,
    now,
    key: key(),
    ips: ["127.0.0.1"],
    dnsNames: ["store.test"],
    ca,
    ...changes,
  });
const secure = (tls: Bun.TLSOptions = leaf()) => serve(() => new Response("ok"), tls);
const trusting = new Network({ ca: ca.cert });

test("a private authority is trusted only where it was given", async () => {
  const url = secure();
  expect((await trusting.read(url)).status).toBe(200);
  const error = await failure(new Network({}).read(url));
  expect(error.reason).toBe("untrusted-certificate");
  expect(error.message).toContain("--ca-file");
});

test.each([
  ["untrusted-certificate", { ca: undefined }, "--ca-file"],
  ["wrong-name", { ips: [] }, "another name"],
  ["expired-certificate", { now: new Date(2020, 1) }, "clock"],
  ["expired-certificate", { now: new Date(2045, 1) }, "not valid yet"],
])("%s: %j", async (reason, changes, words) => {
  const error = await failure(trusting.read(`${secure(leaf(changes))}/?t=hunter2`));
  expect(error.message).toContain(words);
  expect(error.reason).toBe(reason);
});

test("TLS to a plain port says so", async () => {
  const url = serve(() => new Response("ok")).replace("http", "https");
  expect((await failure(trusting.read(url))).message).toContain("does not speak TLS");
});

test("an unreadable authority is blamed", async () => {
  expect((await failure(new Network({ ca: "junk" }).read(secure()))).message).toContain("valid PEM");
});

test("a request brings its own authority, server name and client certificate", async () => {
  const url = secure({ ...leaf({ ips: [] }), ca: ca.cert, requestCert: true, rejectUnauthorized: true });
  const tls = { ca: ca.cert, serverName: "store.test" };
  expect((await new Network({}).read(url, { tls: { ...tls, ...leaf() } })).status).toBe(200);
  await failure(new Network({}).read(url, { tls, retry: false }));
});

test("https never redirects to http", async () => {
  const plain = serve(() => new Response("ok"));
  expect((await failure(trusting.read(serve(() => Response.redirect(plain), leaf())))).message).toContain(
    "not encrypted",
  );
});

test("a tunnel carries a large upload, and the proxy's password stays with the proxy", async () => {
  const target = serve(
    async (r) =>
      Response.json([r.headers.get("proxy-authorization"), r.headers.get("content-length"), (await r.bytes()).length]),
    leaf(),
  );
  const proxy = await tunnelTo(target);
  const network = new Network({ ca: ca.cert, httpsProxy: proxy.url.replace("//", "//me:p%40ss@") });
  const response = await network.request("https://store.test/", { method: "PUT", body: new Uint8Array(2_000_000) });
  expect(await response.json()).toEqual([null, "2000000", 2_000_000]);
  expect(proxy.heads[0]).toStartWith("CONNECT store.test:443 ");
  expect(proxy.heads[0]).toContain(btoa("me:p@ss"));
  expect((await failure(network.read("https://other.test/"))).reason).toBe("wrong-name");
});
