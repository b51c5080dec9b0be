import { cpSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { AGENT, PROJECT, scratchFolder } from "./agent.ts";

export const PAGES = ["README.md", ...readdirSync(join(PROJECT, "docs")).map((name) => `docs/${name}`)].filter((path) =>
  path.endsWith(".md"),
);

export const readPage = (page: string) => readFileSync(join(PROJECT, page), "utf8");

/** A page's shell examples, in order. */
export function shellBlocks(page: string): string[] {
  return [...readPage(page).matchAll(/^```sh\n(.*?)^```/gms)].map((match) => match[1]);
}

/** What a reader of a guide has: the examples, and the binary in dist/. */
export function cloneWithBinary(): string {
  const clone = scratchFolder();
  cpSync(join(PROJECT, "examples"), join(clone, "examples"), { recursive: true });
  mkdirSync(join(clone, "dist"));
  symlinkSync(AGENT, join(clone, "dist/agent"));
  return clone;
}

/** Runs blocks as written, in one shell, and returns what each printed. Throws if a command fails. */
export async function follow(blocks: string[], { clone = cloneWithBinary(), env = {} } = {}): Promise<string[]> {
  const home = scratchFolder();
  const shell = Bun.spawn(["bash", "-e", "-o", "pipefail", "-c", `exec 2>&1\n${blocks.join("printf '\\0'\n")}`], {
    cwd: clone,
    env: {
      PATH: `${clone}/dist:/usr/bin:/bin`,
      HOME: home,
      TMPDIR: home,
      // Root's default is the machine's real one.
      AGENT_DATA_DIR: join(home, "data"),
      ...env,
    },
    stdout: "pipe",
    timeout: 200_000,
  });
  const printed = await shell.stdout.text();
  if ((await shell.exited) !== 0) throw new Error(`A command of the guide failed:\n${printed}`);
  return printed.split("\0");
}
