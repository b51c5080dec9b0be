import { expect, test } from "bun:test";
import { installedWith, jsonOf, Ledger, publish, renderedOn, succeed } from "./store-chaos.ts";

const ROUNDS = 3;

/** What every kind of store must do for processes that race. `newStore` gives the flags of an empty one. */
export function testRaces(newStore: () => string[]): void {
  test("8 processes that pull one new release at once store exactly one version", async () => {
    const host = await installedWith(newStore());
    for (let release = 1; release <= ROUNDS; release++) {
      const pull = publish(host, release);
      const outcomes = await Promise.all(Array.from({ length: 8 }, () => jsonOf(host, pull)));
      expect(outcomes.filter(({ stored }) => stored)).toHaveLength(1);
      expect(new Set(outcomes.map(({ sequence }) => sequence))).toEqual(new Set([release]));
      expect(new Set(outcomes.map(({ digest }) => digest)).size).toBe(1);
    }
    await new Ledger(host).expectSound(ROUNDS);
  });

  test("two different edits and a pull, all at once, all survive", async () => {
    const host = await installedWith(newStore());
    for (let round = 1; round <= ROUNDS; round++) {
      const edits = [`hostname=host-${round}`, `theme=theme-${round}`].map((pair) => ["config", "set", pair]);
      const outcomes = await Promise.all([...edits, publish(host, round)].map((args) => jsonOf(host, args)));
      expect(outcomes.map(({ sequence }) => sequence - 3 * round).sort((a, b) => a - b)).toEqual([-2, -1, 0]);
      const objects = await renderedOn(host);
      expect(objects["ConfigMap/settings"].data).toMatchObject({ hostname: `host-${round}`, theme: `theme-${round}` });
      expect(objects["ConfigMap/number"].data.release).toBe(`${round}`);
    }
    await succeed(host, ["store", "verify"]);
  });

  test("one edit, made by 4 processes at once, is one version", async () => {
    const host = await installedWith(newStore());
    const outcomes = await Promise.all(Array.from({ length: 4 }, () => jsonOf(host, ["config", "set", "theme=dark"])));
    expect(outcomes.filter(({ stored }) => stored)).toHaveLength(1);
    expect(await jsonOf(host, ["versions"])).toHaveLength(2);
  });
}
