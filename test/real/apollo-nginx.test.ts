import { afterAll, beforeAll, describe, expect, test } from "bun:test";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { readEndpoints } from "../../core/apollo/endpoints.ts";
import { renderProxy } from "../../core/apollo/nginx.ts";

const NGINX = Bun.which("nginx") ?? "/usr/sbin/nginx";
const hostname = "127.0.0.1";
const ODD_PATH = '/odd "$x;{}\\';

async function run(...command) {
  const child = Bun.spawn(command, { stderr: "pipe", timeout: 30_000 });
  const [stdout, stderr, code] = await Promise.all([child.stdout.text(), child.stderr.text(), child.exited]);
  if (code !== 0) throw new Error(`${command[0]} failed: ${stderr}`);
  return `${stdout}${stderr}`;
}

/** Listens on a free port among those that an endpoint may have. */
async function onFreePort(listen) {
  for (let attempt = 0; ; attempt++) {
    try {
      return await listen(12000 + Math.floor(Math.random() * 7999));
    } catch (error) {
      if (attempt === 20) throw error;
    }
  }
}

const exchange = (port) =>
  new Promise((resolve, reject) => {
    const socket = connect(port, hostname, () => socket.write("hello"));
    socket.on("error", reject).on("data", (data) => {
      socket.destroy();
      resolve(`${data}`);
    });
  });

describe.each([false, true])("nginx before a product with TLS %p", (upstreamTls) => {
  const folder = mkdtempSync(join(tmpdir(), "proxy with space-"));
  const [certPath, keyPath, file] = ["cert.pem", "key.pem", "nginx.conf"].map((name) => join(folder, name));
  const command = [NGINX, "-p", folder, "-c", file];
  let [web, tcp, udp, nginx, httpsPort, externalPort] = [];

  const get = (path) =>
    run(
      "curl",
      "-sS",
      "--noproxy",
      "*",
      "--path-as-is",
      "--cacert",
      certPath,
      "-w",
      " %{http_code}",
      `https://${hostname}:${httpsPort}${path}`,
    );

  beforeAll(async () => {
    const request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=localhost -addext";
    await run(
      "openssl",
      ...request.split(" "),
      "subjectAltName=DNS:localhost,IP:127.0.0.1",
      "-keyout",
      keyPath,
      "-out",
      certPath,
    );
    const tls = upstreamTls ? { cert: readFileSync(certPath), key: readFileSync(keyPath) } : undefined;
    const fetch = ({ url, headers }) =>
      new Response(`${headers.get("x-forwarded-proto")} ${url.replace(/^.*?:\d+/, "")}`);
    web = await onFreePort((port) => Bun.serve({ hostname, port, tls, fetch }));
    const echo = { data: (socket, data) => void socket.write(`tcp ${data}`) };
    tcp = await onFreePort((port) => Bun.listen({ hostname, port, socket: echo }));
    const answer = { data: (socket, data, port, address) => void socket.send(`udp ${data}`, port, address) };
    udp = await Bun.udpSocket({ hostname, port: tcp.port, socket: answer });
    const spare = [0, 1].map(() => Bun.listen({ hostname, port: 0, socket: echo }));
    [httpsPort, externalPort] = spare.map(({ port }) => port);
    for (const listener of spare) listener.stop(true);

    const at = (path) => ({ "desired-port": web.port, path });
    const raw = { "desired-port": tcp.port, "external-port": externalPort };
    const definitions = { shop: at("/shop"), admin: at("/shop/admin"), status: at("/ops"), odd: at(ODD_PATH), raw };
    const extensions = {
      "public-proxy-endpoints": ["shop", "odd"],
      "public-tcp-endpoints": ["raw"],
      "public-udp-endpoints": ["raw"],
    };
    const endpoints = readEndpoints(
      { endpoints: { "sls-status-endpoint": "status", definitions } },
      { extensions },
      { file: "configuration.yml", warn() {} },
    );
    const config = renderProxy(endpoints, { certPath, keyPath, caPath: certPath, upstreamTls });
    // The only edit keeps the test on loopback and off a privileged port.
    writeFileSync(
      file,
      config.replace("listen 443 ", `listen ${httpsPort} `).replaceAll("listen ", `listen ${hostname}:`),
    );

    nginx = Bun.spawn([...command, "-g", "daemon off;"], { stderr: "inherit" });
    const isUp = () => exchange(externalPort).catch(() => false);
    for (let wait = 0; wait < 200 && nginx.exitCode === null && !(await isUp()); wait++) await Bun.sleep(50);
  });

  afterAll(async () => {
    nginx?.kill();
    await nginx?.exited;
    web?.stop(true);
    tcp?.stop(true);
    udp?.close();
    rmSync(folder, { recursive: true });
  });

  test("nginx -t accepts the file", async () => {
    expect(await run(...command, "-t")).toContain("test is successful");
  });

  test("public paths reach the product unchanged", async () => {
    for (const path of ["/shop", "/shop/", "/shop/a%2Fb?next=../x", `/${encodeURIComponent(ODD_PATH.slice(1))}`])
      expect(await get(path)).toBe(`https ${path} 200`);
  });

  test("no other path does", async () => {
    for (const path of ["/", "/shopping", "/ops/status/health", "/shop/admin", "/shop/admin/users"])
      expect(await get(path)).toEndWith(" 404");
    for (const path of ["/ops/../shop", "/ops/%2e%2E/shop"]) expect(await get(path)).toEndWith(" 400");
  });

  test("one external port forwards TCP and UDP", async () => {
    expect(await exchange(externalPort)).toBe("tcp hello");
    const { promise, resolve } = Promise.withResolvers();
    const client = await Bun.udpSocket({ hostname, socket: { data: (_, data) => resolve(`${data}`) } });
    client.send("hello", externalPort, hostname);
    expect(await promise).toBe("udp hello");
    client.close();
  });
});
