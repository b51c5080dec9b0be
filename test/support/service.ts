import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { Host } from "./agent.ts";
import { configMapOf } from "./shop.ts";

const cleanups: (() => unknown)[] = [];

/** For `afterEach`: ends the services and servers that a test started. */
export async function endServices() {
  for (const cleanup of cleanups.splice(0).reverse()) await cleanup();
}

/** Waits until `probe` gives something truthy, and returns that. */
export async function until<T>(probe: () => T | Promise<T>, context = () => ""): Promise<NonNullable<T>> {
  for (const end = Date.now() + 40_000; Date.now() < end; await Bun.sleep(10)) {
    const found = await probe();
    if (found) return found;
  }
  throw new Error(`Gave up waiting for ${probe}\n${context()}`);
}

export function serve(fetch: (request: Request) => Response | Promise<Response>) {
  const server = Bun.serve({ hostname: "127.0.0.1", port: 0, idleTimeout: 0, fetch });
  cleanups.push(() => void server.stop(true));
  return server;
}

/** An app that follows a channel over HTTP. Set `fault` to answer in the server's place. */
export async function channelApp(host: Host, name: string) {
  const app = {
    requests: [] as { path: string; at: number }[],
    fault: (_path: string): Response | Promise<Response> | undefined => undefined,
    publish(version: string, manifest = configMapOf("settings", `version: "${version}"`)) {
      host.write({ "settings.yaml": manifest }, `${name}-release`);
      host.ok(["release", "publish", `${name}-release`, "--channel", `${name}-channel`, "--version", version]);
    },
    async install() {
      const { code, stderr } = await host.spawn(["install", server.url.href, "--name", name]).done;
      if (code !== 0) throw new Error(stderr);
      app.requests.length = 0;
    },
  };
  const server = serve((request) => {
    const path = new URL(request.url).pathname;
    app.requests.push({ path, at: performance.now() });
    return app.fault(path) ?? new Response(readFileSync(join(host.path(`${name}-channel`), path)));
  });
  app.publish("1.0.0");
  await app.install();
  return app;
}

export async function hostWithApp() {
  const host = new Host();
  return { host, shop: await channelApp(host, "shop") };
}

export const never = () => new Promise<Response>(() => {});

/** Starts `agent run` with a JSON log on a free port, and waits until it is up. */
export async function startService(host: Host, flags = ["--interval", "20ms"]) {
  const args = ["run", "--listen", "127.0.0.1:0", "--log-format", "json", ...flags];
  const { child, output, done } = host.spawn(args, { timeoutMs: 600_000 });
  cleanups.push(() => {
    child.kill("SIGTERM");
    return done;
  });
  const log = (): any[] =>
    output.stderr
      .split("\n")
      .slice(0, -1)
      .map((line) => JSON.parse(line));
  const events = (name: string, fields = {}) =>
    log().filter((line) => Object.entries({ event: name, ...fields }).every(([key, value]) => line[key] === value));
  const wait = <T>(probe: () => T | Promise<T>) => until(probe, () => output.stderr);
  const event = (name: string, fields = {}) => wait(() => events(name, fields)[0]);
  const { listen } = await event("service.started");
  const get = (path: string, init?: RequestInit) => fetch(`http://${listen}${path}`, init);
  const tokenFile = join(host.dataDir, "api-token");
  /** The generated token; empty if the flags give one. */
  const token = existsSync(tokenFile) ? readFileSync(tokenFile, "utf8").trim() : "";
  /** Like `get`, with the token. */
  const api = (path: string, init: RequestInit = {}) =>
    get(path, { ...init, headers: { authorization: `Bearer ${token}`, ...init.headers } });
  const metric = async (sample: string) => {
    const lines = (await (await get("/metrics")).text()).split("\n");
    return Number(lines.find((line) => line.startsWith(`${sample} `))?.slice(sample.length) ?? 0);
  };
  /** Waits for that many more polls of the app. */
  const polls = async (app: string, count: number) => {
    const sample = `longshore_polls_total{app="${app}"}`;
    const goal = (await metric(sample)) + count;
    await wait(async () => (await metric(sample)) >= goal);
  };
  return { child, output, done, listen, log, events, event, wait, get, token, api, metric, polls };
}

export function childrenOf(parent: number): number[] {
  return readdirSync("/proc")
    .map(Number)
    .filter((pid) => {
      try {
        return readFileSync(`/proc/${pid}/status`, "utf8").includes(`\nPPid:\t${parent}\n`);
      } catch {
        return false;
      }
    });
}
