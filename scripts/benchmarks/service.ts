import { mkdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { type Finding, measure, median } from "./measure.ts";
import { type Bench, BenchError, type Scenario } from "./scenario.ts";

const LIMIT_MB = 60;
const POLLS = 5000;
/** Growth is counted from here, once the heap and the connection are in use. */
const WARM_UP_POLLS = 500;
/** Memory rises and falls with the collector, so a figure is the median over this many polls. */
const SAMPLED_POLLS = 250;
const TIMEOUT_MS = 600_000;

export function residentMb(pid: number): number {
  return (Number(/^VmRSS:\s*(\d+)/m.exec(readFileSync(`/proc/${pid}/status`, "utf8"))?.[1]) * 1024) / 1e6;
}

function underLimit(subject: string, megabytes: number): Finding {
  const target = { text: `under ${LIMIT_MB} MB`, met: megabytes < LIMIT_MB };
  return { subject, figures: `${megabytes.toFixed(1)} MB`.padEnd(32), target };
}

/** Serves a folder as a web server would, with an ETag, and calls `onPoll` for each request that changed nothing. */
export function serveChannel(folder: string, onPoll: () => void): Bun.Server<undefined> {
  return Bun.serve({
    hostname: "127.0.0.1",
    port: 0,
    fetch(request) {
      const file = Bun.file(join(folder, new URL(request.url).pathname));
      const headers = { etag: `"${file.lastModified}-${file.size}"` };
      if (request.headers.get("if-none-match") !== headers.etag) return new Response(file, { headers });
      onPoll();
      return new Response(null, { status: 304, headers });
    },
  });
}

interface RunningService extends AsyncDisposable {
  child: Bun.Subprocess;
  /** Waits for a condition, and fails as soon as the service does. */
  until(isMet: (log: string) => boolean): Promise<void>;
}

export function startService({ agent, folder }: Bench, flags: string[]): RunningService {
  const file = join(folder, "service.log");
  writeFileSync(file, "");
  const command = [agent, "run", "--listen", "127.0.0.1:0", ...flags];
  const child = Bun.spawn(command, { env: { HOME: folder }, stderr: Bun.file(file) });
  const log = (): string => readFileSync(file, "utf8");
  const until = async (isMet: (log: string) => boolean): Promise<void> => {
    for (const end = Date.now() + TIMEOUT_MS; !isMet(log()); await Bun.sleep(50)) {
      if (child.exitCode !== null || child.signalCode || Date.now() > end || /^\S+ error |status=held/m.test(log()))
        throw new BenchError(`The service failed\n${log()}`);
    }
  };
  const stop = async (): Promise<void> => {
    child.kill();
    await child.exited;
  };
  return { child, until, [Symbol.asyncDispose]: stop };
}

export const service: Scenario = {
  summary: "resident memory of agent run, on a signed channel over HTTP",
  async *run(bench) {
    const { agent, folder } = bench;
    const [largest] = bench.charts().toSorted((a, b) => statSync(b.path).size - statSync(a.path).size);
    if (!largest) throw new BenchError("There is no chart");
    const run = (...args: string[]): Promise<unknown> => measure([{ command: [agent, ...args] }], folder);
    const publish = (release: string, version: string): Promise<unknown> =>
      run("release", "publish", release, "--channel", "channel", "--version", version, "--key", "key");
    const dataDir = ["--data-dir", join(folder, "data")];

    let polls = 0;
    let onPoll = (): void => {};
    using server = serveChannel(join(folder, "channel"), () => {
      polls++;
      onPoll();
    });
    mkdirSync(join(folder, "empty"));
    writeFileSync(join(folder, "empty/Chart.yaml"), "apiVersion: v2\nname: bench\nversion: 1.0.0\n");
    await run("release", "keygen", "--out", "key");
    await publish("empty", "1.0.0");
    await run("install", server.url.href, "--name", "bench", "--trust-key", "key.pub", ...dataDir);

    {
      await using idle = startService(bench, [...dataDir, "--interval", "1s"]);
      await idle.until(() => polls >= 3);
      yield underLimit("idle", residentMb(idle.child.pid));
      await publish(largest.path, "2.0.0");
      await idle.until((log) => log.includes("version.stored"));
      polls = 0;
      await idle.until(() => polls >= 2);
      yield underLimit(`after ${largest.name}`, residentMb(idle.child.pid));
    }

    const samples: number[] = [];
    await using busy = startService(bench, [...dataDir, "--interval", "1ms"]);
    onPoll = () => void samples.push(residentMb(busy.child.pid));
    await busy.until(() => samples.length >= WARM_UP_POLLS + POLLS);
    onPoll = () => {};
    const at = (poll: number): number => median(samples.slice(poll - SAMPLED_POLLS, poll));
    const [before, after] = [at(WARM_UP_POLLS), at(WARM_UP_POLLS + POLLS)];
    const growth = (after / before - 1) * 100;
    yield {
      subject: `growth over ${POLLS} polls`,
      figures: `${growth.toFixed(1)}% (${before.toFixed(1)} to ${after.toFixed(1)} MB)`.padEnd(32),
      target: { text: "under 10%", met: growth < 10 },
    };
    yield underLimit(`after ${POLLS} polls`, after);
  },
};
