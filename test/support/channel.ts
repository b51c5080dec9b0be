import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { Network } from "../../agent/net/network.ts";
import type { UpstreamContext } from "../../agent/upstream/upstream.ts";
import { sha256 } from "../../core/files.ts";
import { Host } from "./agent.ts";

/** A vendor's machine, with the keys `a` and `b` and a channel in `stable`. */
export class Vendor extends Host {
  readonly channel = this.path("stable");

  constructor() {
    super();
    for (const key of ["a", "b"]) this.ok(["release", "keygen", "--out", key]);
  }

  /** Writes a release whose ConfigMap `app` holds `text`, and returns the command that publishes it. */
  publishing(version: string, flags: string[] = [], text = version): string[] {
    const manifest = `apiVersion: v1\nkind: ConfigMap\nmetadata:\n  name: app\ndata:\n  text: "${text}"\n`;
    this.write({ [`releases/${version}/manifests/app.yaml`]: manifest });
    return ["release", "publish", `releases/${version}`, "--channel", "stable", "--version", version, ...flags];
  }

  publish(version: string, ...flags: string[]) {
    return this.ok(this.publishing(version, flags));
  }

  index(): any {
    return JSON.parse(readFileSync(join(this.channel, "channel.json"), "utf8"));
  }

  putIndex(index: unknown): void {
    this.write({ "stable/channel.json": JSON.stringify(index) });
  }

  /** The newest archive's path, from the vendor's folder. */
  archive(): string {
    return `stable/archives/${this.index().releases.at(-1).digest.slice("sha256:".length)}.tar.gz`;
  }
}

/** Serves a folder with ETags, and logs each request. `intercept` may answer in its place. */
export function serveFolder(folder: string, intercept?: (request: Request) => Response | undefined) {
  const log: { path: string; status: number; authorization: string | null }[] = [];
  const answer = (request: Request, file: string) => {
    if (!existsSync(file)) return new Response("", { status: 404 });
    const content = readFileSync(file);
    const etag = `"${sha256(content)}"`;
    if (request.headers.get("if-none-match") === etag) return new Response(null, { status: 304 });
    return new Response(content, { headers: { etag } });
  };
  const server = Bun.serve({
    hostname: "127.0.0.1",
    port: 0,
    fetch(request) {
      const path = new URL(request.url).pathname;
      const response = intercept?.(request) ?? answer(request, join(folder, path));
      log.push({ path, status: response.status, authorization: request.headers.get("authorization") });
      return response;
    },
  });
  return { url: `http://127.0.0.1:${server.port}`, log, [Symbol.dispose]: () => void server.stop(true) };
}

/** For opening an upstream without the command line. */
export function upstreamContext(given: Partial<UpstreamContext> = {}): UpstreamContext {
  return {
    network: new Network({}),
    report: { warn() {}, progress() {} },
    now: () => new Date(),
    credentials: {},
    trustKeys: [],
    plainHttp: false,
    license: async () => undefined,
    current: undefined,
    ...given,
  };
}
