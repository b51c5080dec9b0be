import { mkdirSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { measure } from "./measure.ts";
import { BenchError, type Scenario } from "./scenario.ts";
import { residentMb, startService } from "./service.ts";

const CLIENTS = 64;
const DURATION_MS = 10_000;
const TOKEN = "the-benchmark-token";

interface Load {
  /** Of the good answers, sorted. */
  timesMs: number[];
  errors: number;
}

async function askUntil(end: number, ask: () => Promise<boolean>): Promise<Load> {
  const load: Load = { timesMs: [], errors: 0 };
  const client = async (): Promise<void> => {
    for (let start = performance.now(); start < end; start = performance.now()) {
      if (await ask().catch(() => false)) load.timesMs.push(performance.now() - start);
      else load.errors++;
    }
  };
  await Promise.all(Array.from({ length: CLIENTS }, client));
  load.timesMs.sort((a, b) => a - b);
  return load;
}

export const api: Scenario = {
  summary: `the status route under ${CLIENTS} clients, while pulls render the largest chart`,
  async *run(bench) {
    const { agent, folder } = bench;
    const [largest] = bench.charts().toSorted((a, b) => statSync(b.path).size - statSync(a.path).size);
    if (!largest) throw new BenchError("There is no chart");
    const run = (...args: string[]): Promise<unknown> => measure([{ command: [agent, ...args] }], folder);
    const publish = (release: string, major: number): Promise<unknown> =>
      run("release", "publish", release, "--channel", "channel", "--version", `${major}.0.0`);
    const dataDir = ["--data-dir", join(folder, "data")];
    mkdirSync(join(folder, "empty"));
    writeFileSync(join(folder, "empty/Chart.yaml"), "apiVersion: v2\nname: bench\nversion: 1.0.0\n");
    await publish("empty", 1);
    await run("install", "channel", "--name", "bench", ...dataDir);

    await using service = startService(bench, [...dataDir, "--interval", "24h", "--api-token", TOKEN]);
    let address: string | undefined;
    await service.until((log) => {
      address = /listen=(\S+)/.exec(log)?.[1];
      return address !== undefined;
    });
    const call = (method: string, route: string, timeoutMs: number): Promise<Response> =>
      fetch(`http://${address}/api/v1/apps/bench/${route}`, {
        method,
        headers: { authorization: `Bearer ${TOKEN}` },
        signal: AbortSignal.timeout(timeoutMs),
      });
    const askStatus = async (): Promise<boolean> => {
      const response = await call("GET", "status", 5000);
      return (await response.text()).includes('"resourceStates"') && response.ok;
    };
    await publish(largest.path, 2);

    const end = performance.now() + DURATION_MS;
    let [pulls, pullingMs] = [0, 0];
    const pullUntilEnd = async (): Promise<void> => {
      for (let start = performance.now(); start < end; start = performance.now()) {
        const response = await call("POST", "pull", 300_000);
        const text = await response.text();
        if (!response.ok || !text.includes(`"${pulls + 2}.0.0"`))
          throw new BenchError(`The pull stored nothing\n${text}`);
        pullingMs += Math.min(performance.now(), end) - start;
        await publish(largest.path, ++pulls + 2);
      }
    };
    const [{ timesMs, errors }] = await Promise.all([askUntil(end, askStatus), pullUntilEnd()]);

    const at = (share: number): string => (timesMs[Math.floor((timesMs.length - 1) * share)] ?? NaN).toFixed(1);
    yield {
      subject: `${CLIENTS} clients for ${DURATION_MS / 1000} s`,
      figures: `${timesMs.length} answers, ${errors} errors`.padEnd(32),
      target: { text: "no error", met: errors === 0 && timesMs.length > 0 },
    };
    yield { subject: "latency", figures: `median ${at(0.5)} ms, 99th percentile ${at(0.99)} ms, longest ${at(1)} ms` };
    yield { subject: "pulls", figures: `${pulls}, for ${((pullingMs / DURATION_MS) * 100).toFixed(0)}% of the time` };
    yield { subject: "resident afterwards", figures: `${residentMb(service.child.pid).toFixed(1)} MB` };
  },
};
