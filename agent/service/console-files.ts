import { basename, dirname, join } from "node:path";

/** By name, gzipped. */
export type ConsoleFiles = ReadonlyMap<string, Uint8Array<ArrayBuffer>>;

/** Needs the source and node_modules. */
export async function bundleConsole(): Promise<ConsoleFiles> {
  const { outputs } = await Bun.build({
    entrypoints: [join(import.meta.dir, "../console/index.html")],
    // Else the working folder's is used.
    tsconfig: join(import.meta.dir, "../console/tsconfig.json"),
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
  // By the folder's own name: a build compiled ahead of time inside the project keeps the path that leads to it.
  const files = new Map<string, Uint8Array<ArrayBuffer>>();
  for (const file of Bun.embeddedFiles as readonly File[])
    if (basename(dirname(file.name)) === "console") files.set(basename(file.name, ".gz"), await file.bytes());
  return files;
}
