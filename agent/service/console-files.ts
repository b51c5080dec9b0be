import { readdirSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";

/** By name, gzipped. */
export type ConsoleFiles = ReadonlyMap<string, Uint8Array<ArrayBuffer>>;

/** Needs the source and node_modules. */
export async function bundleConsole(): Promise<ConsoleFiles> {
  const { outputs } = await Bun.build({
    entrypoints: [join(import.meta.dir, "../console/index.html")],
    target: "browser",
    minify: true,
    publicPath: "/assets/",
    jsx: { runtime: "automatic", importSource: "preact", development: false },
  });
  const files = new Map<string, Uint8Array<ArrayBuffer>>();
  for (const output of outputs)
    files.set(basename(output.path), Bun.gzipSync(await output.arrayBuffer(), { level: 9 }));
  return files;
}

/** The binary holds them, in the folder that scripts/compile.sh embeds. Run from source, the agent bundles them. */
export async function loadConsole(): Promise<ConsoleFiles> {
  if (!Bun.isStandaloneExecutable) return bundleConsole();
  const folder = join(import.meta.dir, "console");
  return new Map(readdirSync(folder).map((name) => [basename(name, ".gz"), readFileSync(join(folder, name))]));
}
