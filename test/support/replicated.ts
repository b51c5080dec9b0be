import { LICENSE_ID, signedLicense } from "./replicated-license.ts";
import { tarOf } from "./tar.ts";

interface Published {
  channelSequence: number;
  versionLabel: string;
  isRequired: boolean;
  releaseNotes: string;
}

const MANIFEST = `apiVersion: v1
kind: ConfigMap
metadata:
  name: shop
data:
  version: '{{repl VersionLabel}}'
  cursor: '{{repl Cursor}}'
  channel: '{{repl ChannelName}}'
  seats: '{{repl LicenseFieldValue "seats"}}'
`;

/** A stand-in for Replicated's closed server, written from what its public client sends and accepts. */
export class ReplicatedServer {
  readonly requests: { path: string; query: Record<string, string>; headers: Headers }[] = [];
  readonly #channels: Record<string, Published[]> = { c1: [], c2: [] };
  readonly #server = Bun.serve({ hostname: "127.0.0.1", port: 0, fetch: (request) => this.#answer(request) });
  readonly url = this.#server.url.origin;
  license = signedLicense();
  /** Answers in the server's place, unless it returns undefined. */
  fault: ((path: string) => Response | undefined) | undefined;

  publish(versionLabel: string, { channel = "c1", isRequired = false } = {}): this {
    const releases = this.#channels[channel]!;
    releases.push({
      channelSequence: releases.length + 1,
      versionLabel,
      isRequired,
      releaseNotes: `New in ${versionLabel}`,
    });
    return this;
  }

  [Symbol.dispose](): void {
    this.#server.stop(true);
  }

  async #answer({ url, headers }: Request): Promise<Response> {
    const { pathname: path, searchParams } = new URL(url);
    const query = Object.fromEntries(searchParams);
    this.requests.push({ path, query, headers });
    const fault = this.fault?.(path);
    if (fault) return fault;
    if (headers.get("authorization") !== `Basic ${btoa(`${LICENSE_ID}:${LICENSE_ID}`)}`)
      return new Response("Unknown license", { status: 401 });
    if (path === "/license/shop") return new Response(this.license);
    const releases = this.#channels[query.selectedChannelId ?? ""] ?? [];
    const cursor = Number(query.channelSequence);
    if (path === "/release/shop/pending") {
      const channelReleases = releases.filter(({ channelSequence }) => channelSequence > cursor);
      return Response.json(
        { channelReleases },
        { headers: { "X-Replicated-UpdateCheckAt": new Date().toISOString() } },
      );
    }
    const release = releases.findLast(({ channelSequence, versionLabel }) =>
      cursor ? channelSequence === cursor : versionLabel === (query.versionLabel ?? versionLabel),
    );
    if (!release || !/^\/release\/shop(\/\w+)?$/.test(path)) return new Response("No such release", { status: 404 });
    const content = `${MANIFEST}  build: '${query.selectedChannelId}-${release.channelSequence}'\n`;
    return new Response(Bun.gzipSync(await tarOf([{ name: "shop.yaml", content }])), {
      headers: {
        "X-Replicated-ChannelSequence": `${release.channelSequence}`,
        "X-Replicated-VersionLabel": release.versionLabel,
        "X-Replicated-IsRequired": `${release.isRequired}`,
        "X-Replicated-ReplicatedChartNames": "replicated,sdk",
        "X-Replicated-ReplicatedRegistryDomain": "registry.shop.test",
        "X-Replicated-ReplicatedProxyDomain": "proxy.shop.test",
      },
    });
  }
}
