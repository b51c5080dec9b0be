import { expect, test } from "bun:test";
import { cephBucket } from "../support/ceph.ts";
import { startFaultProxy } from "../support/fault-proxy.ts";
import { expectRefusal } from "../support/shop.ts";
import { installedWith, jsonOf, Ledger, publish, seeded } from "../support/store-chaos.ts";

const FAULTS = ["500", "503", "429", "reset", "stall", "stall-body", "cut-body", "lose-response"] as const;
type Fault = (typeof FAULTS)[number];

/** A pull under faults mostly waits, so several run side by side, each on an instance of its own. */
const LANES = 8;
const PULLS = 200;

/** Every pull meets one fault for certain. Most then meet a few more; for some, the store stays down. */
function weather(random: () => number, requests: number, outage: boolean): () => Fault | "pass" {
  const pick = <T>(choices: readonly T[]) => choices[Math.floor(random() * choices.length)];
  const first = Math.floor(random() * requests);
  let count = 0;
  return () => {
    const index = count++;
    if (outage && index >= first) return pick(["503", "reset", "lose-response"] as const);
    return index === first || (index > first && random() < 0.2) ? pick(FAULTS) : "pass";
  };
}

async function runLane(lane: number, { settings, flags }: ReturnType<typeof cephBucket>) {
  const seen = { faults: new Set<Fault>(), lostCommits: 0, failed: 0 };
  let choose: ReturnType<typeof weather> | undefined;
  let injected = 0;
  const proxy = await startFaultProxy(settings.endpoint, ({ method, path }) => {
    const fault = choose?.() ?? "pass";
    if (fault === "pass") return fault;
    injected++;
    seen.faults.add(fault);
    if (fault === "lose-response" && method === "PUT" && path.includes("/log/")) seen.lostCommits++;
    return fault;
  });
  try {
    const proxied = flags.map((flag) => flag.replace(settings.endpoint, proxy.url));
    const host = await installedWith([...proxied, "--instance", `lane-${lane}`]);
    proxy.requests.length = 0;
    await jsonOf(host, publish(host, 1));
    const requests = proxy.requests.length;

    let release = 1;
    for (let faulted = 0; faulted < PULLS / LANES; faulted += Math.sign(injected)) {
      const pull = publish(host, ++release);
      injected = 0;
      choose = weather(seeded(1000 * lane + release), requests, release % 10 === 0);
      const result = await host.spawn([...pull, "--network-timeout", "1s", "-o", "json"]).done;
      choose = undefined;
      if (result.code === 0) {
        expect(JSON.parse(result.stdout)).toMatchObject({ stored: true, sequence: release });
        continue;
      }
      seen.failed++;
      expectRefusal(result, 1, new URL(proxy.url).host);
      expect(await jsonOf(host, pull)).toMatchObject({ sequence: release });
    }
    await new Ledger(host).expectSound(release);
    return seen;
  } finally {
    proxy.stop();
  }
}

test("200 pulls under 5xx, resets, stalls and lost responses leave a bucket sound", async () => {
  const bucket = cephBucket();
  const lanes = await Promise.all(Array.from({ length: LANES }, (_, lane) => runLane(lane, bucket)));
  const total = (key: "failed" | "lostCommits") => lanes.reduce((sum, lane) => sum + lane[key], 0);
  console.log(`Of ${PULLS} pulls, ${total("failed")} gave up; ${total("lostCommits")} answers to commits were lost`);
  expect(new Set(lanes.flatMap(({ faults }) => [...faults]))).toEqual(new Set(FAULTS));
  expect(total("lostCommits")).toBeGreaterThan(0);
  expect(total("failed")).toBeGreaterThan(0);
  // Retries must carry a pull through passing faults.
  expect(total("failed")).toBeLessThan(PULLS / 4);
}, 600_000);
