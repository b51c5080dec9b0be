import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, relative, resolve } from "node:path";
import { parseYamlDocuments } from "../../core/yaml/index.ts";

export const PROJECT = join(import.meta.dir, "../..");
export const AGENT = resolve(process.env.AGENT || join(PROJECT, "dist/agent"));

const TIMEOUT_MS = 60_000;

/** Paths to contents. Null deletes the file. */
export type Tree = Record<string, string | Uint8Array | null>;

export interface RunOptions {
  stdin?: string;
  env?: Record<string, string>;
  timeoutMs?: number;
}

export interface Result {
  code: number | null;
  stdout: string;
  stderr: string;
}

const scratchFolders: string[] = [];

/** A new empty folder, which test/support/preload.ts removes when the tests end. */
export function scratchFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), "longshore-test-"));
  scratchFolders.push(folder);
  return folder;
}

export function removeScratchFolders(): void {
  for (const folder of scratchFolders.splice(0)) rmSync(folder, { recursive: true, force: true });
}

export function writeTree(folder: string, tree: Tree): void {
  for (const [name, content] of Object.entries(tree)) {
    const path = join(folder, name);
    mkdirSync(dirname(path), { recursive: true });
    if (content === null) rmSync(path);
    else writeFileSync(path, content);
  }
}

/** Every file under a folder, by relative path. Empty if the folder is not there. */
export function readTree(folder: string, encoding: BufferEncoding = "utf8"): Record<string, string> {
  const entries = existsSync(folder) ? readdirSync(folder, { recursive: true, withFileTypes: true }) : [];
  const paths = entries.filter((entry) => entry.isFile()).map((entry) => join(entry.parentPath, entry.name));
  return Object.fromEntries(paths.sort().map((path) => [relative(folder, path), readFileSync(path, encoding)]));
}

/** The objects in YAML text, by `Kind/name`. */
export function objectsIn(...texts: string[]): Record<string, any> {
  const objects = texts
    .flatMap((text): any[] => parseYamlDocuments(text))
    .filter((object) => object.kind !== "Kustomization");
  return Object.fromEntries(objects.map((object) => [`${object.kind}/${object.metadata.name}`, object]));
}

/** An operator's machine: a working folder, a home and a data folder of its own, and nothing on PATH. */
export class Host {
  readonly folder = scratchFolder();
  readonly dataDir = this.path("data");

  constructor(tree: Tree = {}) {
    if (!existsSync(AGENT)) throw new Error(`There is no binary at ${AGENT}: run scripts/build, or set AGENT`);
    this.write(tree);
  }

  path(...steps: string[]): string {
    return resolve(this.folder, ...steps);
  }

  write(tree: Tree, under = "."): void {
    writeTree(this.path(under), tree);
  }

  /** Runs the agent to its end. Use `spawn` if it must reach a server in this process. */
  run(args: string[], options: RunOptions = {}): Result {
    const { exitCode, stdout, stderr } = Bun.spawnSync(this.commandLine(args), this.#spawnOptions(options));
    return { code: exitCode, stdout: stdout.toString(), stderr: stderr.toString() };
  }

  /** Like `run`, but throws unless the agent exits 0. */
  ok(args: string[], options: RunOptions = {}): Result {
    const result = this.run(args, options);
    if (result.code !== 0) throw new Error(`agent ${args.join(" ")} exited ${result.code}\n${result.stderr}`);
    return result;
  }

  /** Starts the agent. `output` grows as it prints, and `done` gives the same object once it has exited. */
  spawn(args: string[], options: RunOptions = {}) {
    const child = Bun.spawn(this.commandLine(args), this.#spawnOptions(options));
    const output: Result = { code: null, stdout: "", stderr: "" };
    const collect = async (name: "stdout" | "stderr") => {
      for await (const text of child[name].pipeThrough(new TextDecoderStream())) output[name] += text;
    };
    const done = Promise.all([child.exited, collect("stdout"), collect("stderr")]).then(() =>
      Object.assign(output, { code: child.exitCode }),
    );
    return { child, output, done };
  }

  versions(...app: string[]): any[] {
    return JSON.parse(this.ok(["versions", ...app, "-o", "json"]).stdout);
  }

  /** Unpacks a version, by default the newest, into a new folder, and returns that folder. */
  download(sequence?: number): string {
    const dest = join(scratchFolder(), "version");
    this.ok(["download", "--dest", dest, ...(sequence === undefined ? [] : ["--sequence", `${sequence}`])]);
    return dest;
  }

  /** A version's final objects, by `Kind/name`. */
  rendered(sequence?: number): Record<string, any> {
    const files = Object.entries(readTree(join(this.download(sequence), "rendered")));
    return objectsIn(...files.filter(([path]) => path.endsWith(".yaml")).map(([, text]) => text));
  }

  protected commandLine(args: string[]): string[] {
    return [AGENT, ...args];
  }

  #spawnOptions({ stdin = "", env, timeoutMs = TIMEOUT_MS }: RunOptions) {
    return {
      cwd: this.folder,
      env: { PATH: "", HOME: this.path("home"), AGENT_DATA_DIR: this.dataDir, ...env },
      stdin: Buffer.from(stdin),
      stdout: "pipe",
      stderr: "pipe",
      timeout: timeoutMs,
    } as const;
  }
}
