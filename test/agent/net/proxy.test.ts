import { afterEach, expect, test } from "bun:test";
import fc from "fast-check";
import { Network } from "../../../agent/net/network.ts";
import { proxyFor } from "../../../agent/net/proxy.ts";
import { failure, serve, stopServers, tunnelTo } from "./servers.ts";

afterEach(stopServers);
const isDirect = (host: string, noProxy: string) =>
  !proxyFor(new URL(`https://${host}`), { httpsProxy: "proxy.test:3128", noProxy });

test.each([
  ["a.test", "", false],
  ["a.test", "x, *", true],
  ["b.a.test", "A.TEST", true],
  ["ba.test", "a.test", false],
  ["a.test", ".a.test", false],
  ["b.a.test.", "*.a.test", true],
  ["a.test", "a.test:443", true],
  ["a.test:444", "a.test:443", false],
  ["192.0.2.7", "192.0.2.0/29", true],
  ["192.0.2.8", "192.0.2.0/29", false],
  ["192.0.2.7", "2.7,192.0.2.0/99", false],
  ["192.0.2.7:81", "192.0.2.7:81", true],
  ["[2001:db8::1]", "2001:db8::/32", true],
  ["[2001:db8::1]", "[2001:db8:0::1]:443", true],
  ["[2001:db8::1]", "0.0.0.0/0", false],
  ["localhost", "", true],
  ["127.8.0.1", "", true],
  ["[::1]", "", true],
])("%s with NO_PROXY=%s: direct is %p", (host, noProxy, direct) => {
  expect(isDirect(host, noProxy)).toBe(direct);
});

test("a range holds exactly the addresses that share its prefix", () => {
  const address = fc.integer({ min: 2 ** 31, max: 2 ** 32 - 1 });
  const dotted = (n: number) => [24, 16, 8, 0].map((shift) => (n >>> shift) & 255).join(".");
  fc.assert(
    fc.property(address, address, fc.nat(32), (a, b, bits) => {
      expect(isDirect(dotted(a), `${dotted(b)}/${bits}`)).toBe(Math.clz32(a ^ b) >= bits);
    }),
    { seed: 1 },
  );
});

test.each([
  ["https", 403],
  ["https", 407],
  ["http", 407],
])("a proxy refuses %s with %d", async (scheme, status) => {
  const proxy = (await tunnelTo("", status)).url.replace("//", "//me:hunter2@");
  const error = await failure(
    new Network({ httpProxy: proxy, httpsProxy: proxy }).read(`${scheme}://store.test/?hunter2`),
  );
  expect([error.reason, error.status]).toEqual(["proxy-refused", status]);
});

test("a proxy that is down or of another kind is blamed", async () => {
  const closed = serve(() => new Response());
  stopServers();
  const through = (httpProxy: string) =>
    failure(new Network({ httpProxy }).read("http://store.test", { retry: false }));
  expect((await through(closed)).message).toContain("the proxy 127.0.0.1");
  expect((await through(closed.replace("http://", "socks5://me:hunter2@"))).reason).toBe("bad-proxy");
});

test("a large upload keeps its length through a plain proxy", async () => {
  const httpProxy = serve(async (r) => Response.json([r.headers.get("content-length"), (await r.bytes()).length]));
  const response = await new Network({ httpProxy }).request("http://store.test/", {
    method: "PUT",
    body: new Uint8Array(2_000_000),
  });
  expect(await response.json()).toEqual(["2000000", 2_000_000]);
});

test.each(["", "*"])("the environment's proxies, with NO_PROXY=%p, are not read", async (NO_PROXY) => {
  const [ambient, given, direct] = ["ambient", "given", "direct"].map((name) => serve(() => new Response(name)));
  const script = `import { Network } from ${JSON.stringify(import.meta.resolve("../../../agent/net/network.ts"))};
    const network = new Network({ httpProxy: "${given}" });
    for (const url of ["${direct}", "http://store.test"]) console.log(String((await network.read(url)).body));
    console.log(await (await fetch("${direct}")).text());`;
  const env = { HTTP_PROXY: ambient, http_proxy: ambient, ALL_PROXY: ambient, NO_PROXY };
  const child = Bun.spawn([process.execPath, "-e", script], { env });
  expect(await child.stdout.text()).toBe(`direct\ngiven\n${NO_PROXY ? "direct" : "ambient"}\n`);
});
