import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { newBucket } from "./bucket.ts";
import { countingProxy, type Exchange, type RequestKind } from "./counting-proxy.ts";
import { type Finding, measure } from "./measure.ts";
import type { Bench, Scenario } from "./scenario.ts";
import { serveChannel, startService } from "./service.ts";

const KINDS: readonly RequestKind[] = ["read", "list", "write"];
const POLLS = 20;
/** Long enough for the first look at the app, and the first report. */
const SETTLE_MS = 3000;
/** Over a minute, so that whatever runs each minute shows. */
const WATCH_MS = 75_000;

function counted(subject: string, exchanges: readonly Exchange[], times: number = 1): Finding {
  const counts = KINDS.map((kind) => {
    const count = exchanges.filter((exchange) => exchange.kind === kind).length;
    return `${(count / times).toFixed(1)} ${kind}s`;
  });
  const bytes = exchanges.reduce((sum, exchange) => sum + exchange.bytes, 0);
  return { subject, figures: `${counts.join(", ")}; ${Math.round(bytes / times)} bytes` };
}

async function publish({ agent, folder }: Bench, version: string): Promise<void> {
  mkdirSync(join(folder, "release"), { recursive: true });
  const manifest = `apiVersion: v1\nkind: ConfigMap\nmetadata: {name: bench}\ndata: {version: ${version}}\n`;
  writeFileSync(join(folder, "release/bench.yaml"), manifest);
  const flags = ["--channel", "channel", "--version", version, "--key", "key"];
  await measure([{ command: [agent, "release", "publish", "release", ...flags] }], folder);
}

export const traffic: Scenario = {
  summary: "requests that one agent run makes, with one app, to a signed channel and to a bucket on Ceph",
  async *run(bench) {
    const run = (...args: string[]): Promise<unknown> => measure([{ command: [bench.agent, ...args] }], bench.folder);
    const { settings, flags } = newBucket();
    let onPoll = (): void => {};
    using files = serveChannel(join(bench.folder, "channel"), () => onPoll());
    using channel = countingProxy(files.url.origin);
    using bucket = countingProxy(settings.endpoint);
    const forget = (): void => {
      channel.exchanges.length = bucket.exchanges.length = 0;
    };
    const dataDir = ["--data-dir", join(bench.folder, "data")];
    const store = flags.map((flag) => flag.replace(settings.endpoint, bucket.url));
    await run("release", "keygen", "--out", "key");
    await publish(bench, "1.0.0");
    await run("install", channel.url, "--name", "bench", "--trust-key", "key.pub", ...dataDir, ...store);

    {
      forget();
      await using service = startService(bench, dataDir);
      await service.until(() => bucket.exchanges.some(({ kind }) => kind === "write"));
      await Bun.sleep(SETTLE_MS);
      yield counted("a report, bucket", bucket.exchanges.filter(({ kind }) => kind === "write").slice(-1));
      forget();
      await Bun.sleep(WATCH_MS);
      yield counted("a minute between polls, channel", channel.exchanges, WATCH_MS / 60_000);
      yield counted("a minute between polls, bucket", bucket.exchanges, WATCH_MS / 60_000);
    }

    await using service = startService(bench, [...dataDir, "--interval", "1s"]);
    await service.until((log) => log.includes("app.found"));
    await Bun.sleep(SETTLE_MS);
    // Both ends of the count are at the same point of a poll.
    const marks: [channel: number, bucket: number][] = [];
    onPoll = () => void marks.push([channel.exchanges.length, bucket.exchanges.length]);
    await service.until(() => marks.length > POLLS);
    const [first = [], last = []] = [marks[0], marks[POLLS]];
    yield counted("an idle poll, channel", channel.exchanges.slice(first[0], last[0]), POLLS);
    yield counted("an idle poll, bucket", bucket.exchanges.slice(first[1], last[1]), POLLS);
    service.child.kill();
    await service.child.exited;

    await publish(bench, "1.0.1");
    forget();
    await run("pull", ...dataDir);
    yield counted("pulling a new release, channel", channel.exchanges);
    yield counted("pulling a new release, bucket", bucket.exchanges);
  },
};
