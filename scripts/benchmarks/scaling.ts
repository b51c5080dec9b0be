import { mkdtempSync } from "node:fs";
import { join } from "node:path";
import { writeTree } from "../../test/support/agent.ts";
import { compare, type Side } from "./measure.ts";
import type { Bench, Scenario } from "./scenario.ts";
import { SIZED_RELEASES, type Tree } from "./sized-releases.ts";

/** Large enough that starting the process does not hide how the work grows. */
const SIZE = 400;

function installing(bench: Bench, tree: Tree): Side {
  const source = mkdtempSync(join(bench.folder, "source-"));
  writeTree(source, tree);
  const flags = [
    ...("overlay/kustomization.yaml" in tree ? ["--overlay", join(source, "overlay")] : []),
    ...("config.yaml" in tree ? ["--config-values", join(source, "config.yaml")] : []),
  ];
  return () => [{ command: [bench.agent, "install", join(source, "release"), "--data-dir", "data", ...flags] }];
}

export const scaling: Scenario = {
  summary: `agent install with ${10 * SIZE} objects, patches or config items, beside ${SIZE}`,
  async *run(bench) {
    for (const [subject, release] of Object.entries(SIZED_RELEASES)) {
      yield await compare(bench, {
        subject,
        ours: installing(bench, release(10 * SIZE)),
        theirs: installing(bench, release(SIZE)),
        maxTime: 12,
      });
    }
  },
};
