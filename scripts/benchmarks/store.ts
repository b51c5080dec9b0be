import { mkdirSync, mkdtempSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { newBucket } from "./bucket.ts";
import { compare, type Finding, measure } from "./measure.ts";
import type { Bench, Scenario } from "./scenario.ts";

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

/** The data folder of an app with so many versions, all kept. */
async function filledStore(bench: Bench, versions: number): Promise<string> {
  if (process.stderr.isTTY) process.stderr.write(`  Storing ${versions} versions\x1b[K\r`);
  const folder = mkdtempSync(join(bench.folder, "store-"));
  const [release, dataDir] = [join(folder, "release"), join(folder, "data")];
  mkdirSync(release);
  writeFileSync(join(release, "bench.yaml"), RELEASE);
  const flags = ["--name", "bench", "--data-dir", dataDir, "--keep", `${versions}`];
  const fill = [process.execPath, join(import.meta.dir, "fill-store.ts"), dataDir, `${versions}`];
  await measure([{ command: [bench.agent, "install", release, ...flags] }, { command: fill }], folder);
  return dataDir;
}

async function* compareSizes(bench: Bench, store: string, few: string, many: string): AsyncIterable<Finding> {
  for (const command of ["pull", "versions"]) {
    yield await compare(bench, {
      subject: `${command}, ${store}`,
      ours: () => [{ command: [bench.agent, command, "--data-dir", many] }],
      theirs: () => [{ command: [bench.agent, command, "--data-dir", few] }],
      maxTime: 1.5,
    });
  }
}

export const store: Scenario = {
  summary: "an idle agent pull, and agent versions, with 1,000 stored versions beside 100",
  async *run(bench) {
    const few = await filledStore(bench, 100);
    const many = await filledStore(bench, 1000);
    yield* compareSizes(bench, "local", few, many);
    for (const dataDir of [few, many]) {
      const command = [
        process.execPath,
        join(import.meta.dir, "copy-store.ts"),
        dataDir,
        JSON.stringify(newBucket().settings),
      ];
      await measure([{ command }], bench.folder);
    }
    yield* compareSizes(bench, "Ceph", few, many);
  },
};
