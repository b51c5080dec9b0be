import { readFileSync } from "node:fs";
import { join } from "node:path";
import { newBucket } from "./bucket.ts";
import { compare, measure } from "./measure.ts";
import { type Bench, BenchError, type Scenario } from "./scenario.ts";

/** The command that lists a new bucket of so many nodes, once it is seen to read them all. */
async function filledFleet(bench: Bench, nodes: number): Promise<string[]> {
  const { settings, flags } = newBucket();
  const fill = [process.execPath, join(import.meta.dir, "fill-fleet.ts"), JSON.stringify(settings), `${nodes}`];
  const command = [bench.agent, "fleet", "-o", "json", "--data-dir", join(bench.folder, "data"), ...flags];
  const stdout = join(bench.folder, `fleet-${nodes}.json`);
  await measure([{ command: fill }, { command, stdout }], bench.folder);
  const listed: { report: string }[] = JSON.parse(readFileSync(stdout, "utf8"));
  const read = listed.filter(({ report }) => report === "ok").length;
  if (read !== nodes) throw new BenchError(`agent fleet read ${read} of ${nodes} nodes`);
  return command;
}

export const fleet: Scenario = {
  summary: "agent fleet on Ceph, with 1,000 simulated nodes beside 100",
  async *run(bench) {
    const few = await filledFleet(bench, 100);
    const many = await filledFleet(bench, 1000);
    yield await compare(bench, {
      subject: "fleet, Ceph",
      ours: () => [{ command: many }],
      theirs: () => [{ command: few }],
      maxTime: 10,
    });
  },
};
