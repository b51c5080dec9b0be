import { mkdtempSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { writeTree } from "../../test/support/agent.ts";
import { startRegistry } from "../../test/support/registry.ts";
import { compare, type Finding, measure, type Step } from "./measure.ts";
import { type Bench, BenchError, type Scenario } from "./scenario.ts";

type Registry = Awaited<ReturnType<typeof startRegistry>>;

interface Setup {
  bench: Bench;
  vendor: Registry;
  site: Registry;
}

const MB = 1e6;
const MAX_PEAK = 150 * MB;
const MAX_SPREAD = 1.2;
const CHANGED_LAYER = 5 * MB;
const MAX_DELTA = 6 * MB;
const LARGE_LAYERS = 5;

export const airgap: Scenario = {
  summary: "Building and installing bundles of 200 MB and 2 GB; the push beside skopeo copy",
  async *run(bench) {
    if (!Bun.which("skopeo")) throw new BenchError("skopeo is missing. Run: apt-get install skopeo");
    await using vendor = await startRegistry();
    await using site = await startRegistry();
    const setup = { bench, vendor, site };
    try {
      const small = await build(setup, "1.0.0", layersOf(200 * MB, 0));
      yield await comparePush(setup, small.file, "1.0.0");

      const delta = await build(setup, "1.0.1", layersOf(200 * MB, 1), ["--since", small.file]);
      const { size } = statSync(delta.file);
      yield {
        subject: "delta, one changed 5 MB layer",
        figures: `${(size / MB).toFixed(2)} MB`,
        target: { text: `under ${MAX_DELTA / MB} MB`, met: size < MAX_DELTA },
      };

      const smallInstall = await peakOf(bench, freshInstall(setup, small.file));
      const large = await build(setup, "2.0.0", layersOf(2000 * MB, 0));
      empty(vendor);
      yield memory("building", small.peak, large.peak);
      yield memory("installing", smallInstall, await peakOf(bench, freshInstall(setup, large.file)));
    } finally {
      empty(vendor);
      empty(site);
    }
  },
};

/** A few large layers under a small one, which differs by `edition`. */
function layersOf(total: number, edition: number): { size: number; seed: number }[] {
  const size = (total - CHANGED_LAYER) / LARGE_LAYERS;
  const large = Array.from({ length: LARGE_LAYERS }, (_, seed) => ({ size, seed }));
  return [...large, { size: CHANGED_LAYER, seed: LARGE_LAYERS + edition }];
}

async function build(
  { bench, vendor }: Setup,
  version: string,
  layers: object[],
  flags: string[] = [],
): Promise<{ file: string; peak: number }> {
  const fill = [process.execPath, join(import.meta.dir, "fill-registry.ts"), vendor.host, `web:${version}`];
  await measure([{ command: [...fill, JSON.stringify(layers)] }], bench.folder);
  const release = join(bench.folder, version);
  const containers = [{ name: "web", image: `${vendor.host}/web:${version}` }];
  writeTree(release, {
    "Chart.yaml": `apiVersion: v2\nname: web\nversion: ${version}\n`,
    "templates/pod.yaml": JSON.stringify({
      apiVersion: "v1",
      kind: "Pod",
      metadata: { name: "web" },
      spec: { containers },
    }),
  });
  const file = `${release}.airgap`;
  const command = [bench.agent, "release", "bundle", release, "--version", version, "--out", file, "--plain-http"];
  return { file, peak: await peakOf(bench, [{ command: [...command, ...flags] }]) };
}

/** A whole install, beside only a copy from a folder that is already unpacked. */
async function comparePush(setup: Setup, file: string, version: string): Promise<Finding> {
  const { bench, vendor, site } = setup;
  const copy = ["skopeo", "copy", "--src-tls-verify=false", "--dest-tls-verify=false", "--preserve-digests"];
  const unpacked = `dir:${join(bench.folder, "image")}`;
  await measure([{ command: [...copy, `docker://${vendor.host}/web:${version}`, unpacked] }], bench.folder);
  return compare(bench, {
    subject: "pushing 200 MB",
    ours: () => freshInstall(setup, file),
    theirs: () => {
      empty(site);
      return [{ command: [...copy, unpacked, `docker://${site.host}/web:${version}`] }];
    },
    maxTime: 1,
  });
}

function freshInstall({ bench, site }: Setup, file: string): Step[] {
  empty(site);
  return [
    { command: [bench.agent, "install", file, "--registry", site.host, "--registry-plain-http", "--data-dir", "data"] },
  ];
}

function empty({ storage }: Registry): void {
  rmSync(storage, { recursive: true, force: true });
}

async function peakOf(bench: Bench, steps: Step[]): Promise<number> {
  return (await measure(steps, mkdtempSync(join(bench.folder, "run-")))).bytes;
}

function memory(work: string, small: number, large: number): Finding {
  const [least, most] = [Math.min(small, large), Math.max(small, large)];
  return {
    subject: `${work}, 2 GB / 200 MB`,
    figures: `memory ${(large / small).toFixed(2)}x (${Math.round(large / MB)} / ${Math.round(small / MB)} MB)`,
    target: { text: `under ${MAX_PEAK / MB} MB, within 20%`, met: most < MAX_PEAK && most / least <= MAX_SPREAD },
  };
}
