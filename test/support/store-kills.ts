import { expect } from "bun:test";
import type { Host } from "./agent.ts";
import { installedWith, Ledger, publish, seeded, succeed } from "./store-chaos.ts";

const KILLS = 200;
const TIMED_PULLS = 5;

/** So few versions are kept that a pull also removes one, and can be killed while it does. */
export const installedForKills = (storeFlags: string[]) => installedWith([...storeFlags, "--keep", "3"]);

/**
 * Kills 200 pulls, with nothing mended in between. Half of the kills fall anywhere in the measured length of a pull.
 * Its writes are a small part of that, so the rest follow a random one of the "write" events that the caller sends.
 */
export async function killPulls(host: Host, writes: EventTarget, seed: number): Promise<void> {
  const random = seeded(seed);
  const ledger = new Ledger(host);
  let newest = await ledger.read();
  let written = 0;
  let onWrite = () => {};
  writes.addEventListener("write", () => {
    written++;
    onWrite();
  });

  const lengths = [];
  while (newest < TIMED_PULLS) {
    written = 0;
    const start = performance.now();
    await succeed(host, publish(host, newest + 1));
    lengths.push(performance.now() - start);
    newest = await ledger.read();
  }
  const length = lengths.sort((a, b) => a - b)[TIMED_PULLS >> 1];
  const writesInPull = written;
  expect(writesInPull).toBeGreaterThan(2);

  const tries = { before: 0, after: 0, finished: 0 };
  for (let round = 0; round < 5 * KILLS && tries.before + tries.after < KILLS; round++) {
    const { child, done } = host.spawn(publish(host, newest + 1));
    const kill = () => child.kill("SIGKILL");
    const moment = random();
    const timer = round % 2 === 0 ? setTimeout(kill, length * moment) : undefined;
    written = 0;
    onWrite = () => !timer && written > writesInPull * moment && kill();
    const { code, stderr } = await done;
    clearTimeout(timer);
    const killed = child.signalCode === "SIGKILL";
    const previous = newest;
    newest = await ledger.read();
    if (!killed) expect({ code, stderr, newest }).toEqual({ code: 0, stderr: "", newest: previous + 1 });
    tries[killed ? (newest > previous ? "after" : "before") : "finished"]++;
  }

  console.log(`Kills in a pull of ${Math.round(length)} ms, by their side of the commit: ${JSON.stringify(tries)}`);
  expect(tries.before + tries.after).toBe(KILLS);
  expect(tries.before).toBeGreaterThan(0);
  expect(tries.after).toBeGreaterThan(0);
  await succeed(host, ["store", "verify"]);
  await succeed(host, publish(host, newest + 1));
  await ledger.expectSound(newest + 1);
}
