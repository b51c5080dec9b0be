import { mkdirSync, mkdtempSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { cephBucket } from "../../test/support/ceph.ts";
import { compare, measure } from "./measure.ts";
import { type Bench, BenchError, type Scenario } from "./scenario.ts";

const RELEASE = `apiVersion: kots.io/v1beta1
kind: Config
metadata: {name: bench}
spec:
  groups:
    - name: main
      items:
        - {name: hostname, type: text}
---
apiVersion: v1
kind: ConfigMap
metadata: {name: bench}
data:
  hostname: repl{{ ConfigOption "hostname" | quote }}
`;

/** Each gives the flags of a new, empty store. */
const STORES: Record<string, () => string[]> = { local: () => [], Ceph: cephFlags };

function cephFlags(): string[] {
  try {
    return cephBucket().flags;
  } catch {
    throw new BenchError("Ceph's gateway did not start; see scripts/ceph");
  }
}

/** The data folder of an app with so many versions, all kept. */
async function filledStore(bench: Bench, storeFlags: string[], versions: number): Promise<string> {
  if (process.stderr.isTTY) process.stderr.write(`  Storing ${versions} versions\x1b[K\r`);
  const folder = mkdtempSync(join(bench.folder, "store-"));
  const [release, dataDir] = [join(folder, "release"), join(folder, "data")];
  mkdirSync(release);
  writeFileSync(join(release, "bench.yaml"), RELEASE);
  const flags = ["--name", "bench", "--data-dir", dataDir, "--keep", `${versions}`, ...storeFlags];
  const fill = [process.execPath, join(import.meta.dir, "fill-store.ts"), dataDir, `${versions}`];
  await measure([{ command: [bench.agent, "install", release, ...flags] }, { command: fill }], folder);
  return dataDir;
}

export const store: Scenario = {
  summary: "an idle agent pull, and agent versions, with 1,000 stored versions beside 100",
  async *run(bench) {
    for (const [name, newStore] of Object.entries(STORES)) {
      const few = await filledStore(bench, newStore(), 100);
      const many = await filledStore(bench, newStore(), 1000);
      for (const command of ["pull", "versions"]) {
        yield await compare(bench, {
          subject: `${command}, ${name}`,
          ours: () => [{ command: [bench.agent, command, "--data-dir", many] }],
          theirs: () => [{ command: [bench.agent, command, "--data-dir", few] }],
          maxTime: 1.5,
        });
      }
    }
  },
};
