import { mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

/**
 * The console's files by name, gzipped and in base64. This is a macro: it runs while the agent is compiled, or when
 * the source is first loaded, so there is no generated file to go stale. A macro may not call `Bun.build`, hence the child.
 */
export function bundleConsole(): Record<string, string> {
  const out = mkdtempSync(join(tmpdir(), "longshore-console-"));
  try {
    const flags = ["--production", "--target=browser", "--public-path=/assets/", "--env=disable", `--outdir=${out}`];
    const { success, stderr } = Bun.spawnSync([process.execPath, "--no-env-file", "build", "index.html", ...flags], {
      cwd: join(import.meta.dir, "../console"),
      timeout: 120_000,
    });
    if (!success) throw new Error(`The console does not build:\n${stderr}`);
    const packed = (name: string): string => Bun.gzipSync(readFileSync(join(out, name)), { level: 9 }).toBase64();
    return Object.fromEntries(
      readdirSync(out)
        .toSorted()
        .map((name) => [name, packed(name)]),
    );
  } finally {
    rmSync(out, { recursive: true, force: true });
  }
}
