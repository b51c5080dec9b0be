import {
  existsSync,
  lchownSync,
  lstatSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  renameSync,
  rmSync,
  statSync,
  symlinkSync,
} from "node:fs";
import { basename, dirname, join } from "node:path";
import { InputError } from "../../../core/errors.ts";
import { inFolder, keepOwnerOf, type Owner } from "../../host/owner.ts";
import { explainFileError } from "../../host/system-error.ts";
import { makePrivateFolder, PARTIAL_SUFFIX, replaceFile } from "../../host/write.ts";
import { type HostFile, isKept, KEPT_FOLDERS } from "./contents.ts";

const STATE_FORMAT = 1;
const STATE_FILE = "state.json";
const DIGEST_FILE = ".longshore-digest";
const OURS: readonly string[] = ["current", "versions"];

/** How the service was last started. After a runtime-only change, that is from another folder than `current`. */
export interface Started {
  sequence: number;
  /** The version's `startupDigest`. It is absent until the start has succeeded. */
  digest?: string | undefined;
  initScript?: string | undefined;
  /** The unit that started it, in place of the script. */
  unit?: string | undefined;
}

/** An app's folder on this host. */
export class AppFolder {
  constructor(
    readonly root: string,
    readonly app: string,
  ) {
    keepOwnerOf(root);
  }

  version(sequence: number): string {
    return join(this.root, "versions", `${sequence}`);
  }

  volume(name: string): string {
    return join(this.root, "volumes", name);
  }

  /** Whom root acts as here: whoever can change the programs in this folder must not get root by it. */
  get owner(): Owner | undefined {
    return explained(() => inFolder(this.root, false, (_, owner) => owner));
  }

  /** The sequence that `current` leads to, if that folder is there. */
  get current(): number | undefined {
    const [, digits] = /^versions\/(\d+)$/.exec(linkAt(join(this.root, "current")) ?? "") ?? [];
    return digits && existsSync(this.version(Number(digits))) ? Number(digits) : undefined;
  }

  /** @throws {InputError} If the folder is another app's, or its record is damaged or in a newer format. */
  get started(): Started | undefined {
    const file = join(this.root, STATE_FILE);
    if (!existsSync(file)) return undefined;
    const { format, app, started } = parseState(explained(() => readFileSync(file, "utf8")));
    if (typeof format === "number" && format > STATE_FORMAT) {
      const problem = `The file is in format ${format}, and this agent reads up to format ${STATE_FORMAT}`;
      throw new InputError({ file, problem, remedy: "Upgrade the agent" });
    }
    if (typeof app !== "string" || (started !== undefined && !Number.isInteger(started?.sequence))) {
      const remedy = 'Stop the service, remove this file, "current" and "versions", and deploy again';
      throw new InputError({ file, problem: "The file is damaged or is not Longshore's", remedy });
    }
    if (app !== this.app) throw this.#taken(`The folder belongs to the app "${app}"`);
    return started;
  }

  record(started: Started | undefined): void {
    replaceFile(join(this.root, STATE_FILE), `${JSON.stringify({ format: STATE_FORMAT, app: this.app, started })}\n`);
  }

  /** Whether a deploy has made this folder its own. */
  get isClaimed(): boolean {
    return existsSync(join(this.root, STATE_FILE));
  }

  /** @throws {InputError} If a deploy would replace or delete what it did not make. */
  claim(): void {
    if (this.isClaimed) return;
    const present = OURS.find((name) => explained(() => lstatSync(join(this.root, name), { throwIfNoEntry: false })));
    if (present) throw this.#taken(`The folder already has "${present}", which Longshore did not make`);
    this.record(undefined);
  }

  /** Sequences start again when an app is removed and installed anew, so a folder can hold another version. */
  holdsAnother(sequence: number, digest: string): boolean {
    const file = join(this.version(sequence), DIGEST_FILE);
    return existsSync(file) && explained(() => readFileSync(file, "utf8")) !== digest;
  }

  /** Writes what is absent or differs, so it also finishes a cut-off unpacking and mends a changed file. */
  unpack(sequence: number, digest: string, contents: ReadonlyMap<string, HostFile>, volumes: readonly string[]): void {
    const folder = this.version(sequence);
    explained(() => {
      replaceFile(join(folder, DIGEST_FILE), digest);
      for (const name of volumes) makePrivateFolder(this.volume(name));
      for (const kept of KEPT_FOLDERS) {
        makePrivateFolder(join(this.root, kept));
        link(join(folder, kept), join("../../..", kept));
      }
      for (const [path, file] of contents) {
        const place = join(isKept(path) ? this.root : folder, path);
        if (KEPT_FOLDERS.includes(path) || (isKept(path) && existsSync(place))) continue;
        if (differences(place, file).length > 0) replaceFile(place, file.bytes, file.mode);
      }
    });
  }

  switchTo(sequence: number): void {
    explained(() => link(join(this.root, "current"), `versions/${sequence}`));
  }

  keepOnly(sequences: readonly (number | undefined)[]): void {
    explained(() =>
      inFolder(join(this.root, "versions"), true, (versions) => {
        for (const name of readdirSync(versions)) {
          if (/^\d+$/.test(name) && !sequences.includes(Number(name)))
            rmSync(join(versions, name), { recursive: true });
        }
      }),
    );
  }

  /** Removes all but the service's data. */
  clear(): void {
    explained(() =>
      inFolder(this.root, false, (root) => {
        for (const name of [...OURS, STATE_FILE]) rmSync(join(root, name), { recursive: true, force: true });
      }),
    );
  }

  #taken(problem: string): InputError {
    return new InputError({ file: this.root, problem, remedy: "Give each app a folder of its own with --host-root" });
  }
}

/** How the file at a path differs from what it should be. */
export function differences(path: string, { bytes, mode }: HostFile): ("missing" | "content" | "mode")[] {
  return explained(() => {
    const stats = statSync(path, { throwIfNoEntry: false });
    if (!stats?.isFile()) return ["missing"];
    const isSame = stats.size === bytes.length && readFileSync(path).equals(bytes);
    return [...(isSame ? [] : ["content" as const]), ...((stats.mode & 0o777) === mode ? [] : ["mode" as const])];
  });
}

/** A rename puts the link in place, so that the path always leads somewhere. */
function link(path: string, target: string): void {
  if (linkAt(path) === target) return;
  inFolder(dirname(path), true, (folder, owner) => {
    const place = join(folder, basename(path));
    const partial = place + PARTIAL_SUFFIX;
    rmSync(partial, { force: true });
    symlinkSync(target, partial);
    if (owner) lchownSync(partial, owner.uid, owner.gid);
    renameSync(partial, place);
  });
}

function linkAt(path: string): string | undefined {
  return explained(() =>
    lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink() ? readlinkSync(path) : undefined,
  );
}

function parseState(text: string): { format?: unknown; app?: unknown; started?: Started } {
  try {
    return JSON.parse(text) ?? {};
  } catch {
    return {};
  }
}

function explained<T>(action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw explainFileError(error);
  }
}
