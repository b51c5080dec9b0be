import { join } from "node:path";

const SCRIPT = join(import.meta.dir, "../../scripts/tool");
const paths = new Map<string, string>();

/** The path of a real tool, fetched on first use. It throws rather than let a test pass without the tool. */
export function tool(name: "helm" | "helm3" | "kubectl" | "docker"): string {
  if (!paths.has(name)) {
    const { stdout, stderr, success } = Bun.spawnSync([SCRIPT, name]);
    if (!success) throw new Error(`This test needs the real ${name}\n${stderr}`);
    paths.set(name, stdout.toString().trim());
  }
  return paths.get(name)!;
}
