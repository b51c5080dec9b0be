import { InputError } from "../errors.ts";
import { LIMITS, overLimit } from "../limits.ts";
import type { TarEntry } from "./read.ts";

type Folder = Map<string, Node>;
type Link = { name: string; target: string };
type Node = Uint8Array | Folder | Link;

/** As on Linux. */
const MOST_LINK_HOPS = 40;
const LONGEST_PATH = 4096;
const REPACK = "Pack the archive again from inside its folder, with plain files and relative paths";

export function oversizedArchive(file: string, what: "bytes" | "files"): InputError {
  const limit = what === "bytes" ? "archiveBytes" : "archiveFiles";
  const advice = "Leave out what the release does not need, such as container images";
  return new InputError({ file, ...overLimit(limit, "The archive unpacks to more than", advice) });
}

/** True for a name that is absolute or climbs, on Linux or on Windows. */
export function leavesFolder(name: string): boolean {
  return /^(?:[a-z]:)?[/\\]|(?:^|[/\\])\.\.(?:[/\\]|$)/i.test(name);
}

/** The folders, files and links of one archive. Nothing in it can point outside. */
export class EntryTree {
  readonly #file: string;
  readonly #root: Folder = new Map();
  #entries = 0;

  /** `file` names the archive in errors. */
  constructor(file: string) {
    this.#file = file;
  }

  /** A later entry replaces an earlier one of the same name, as in tar. */
  add(entry: TarEntry): void {
    const { name, type } = entry;
    if (leavesFolder(name)) throw this.#refusal(name, "points outside its folder");
    if (type === "special") throw this.#refusal(name, "is a device, a pipe or a sparse file");
    if (name.length > LONGEST_PATH || name.includes("\0"))
      throw this.#refusal(name.slice(0, 100), "is not a usable path");
    const steps = stepsOf(name);
    const last = type === "folder" ? undefined : steps.pop();
    const folder = this.#makeFolders(steps, name);
    if (type === "folder") return;
    if (last === undefined || folder.get(last) instanceof Map) throw this.#refusal(name, "is both a file and a folder");
    this.#put(folder, last, this.#nodeOf(entry));
  }

  /** Every file that `keep` accepts, with each link replaced by what it points to. */
  files(keep: (path: string) => boolean): Map<string, Uint8Array> {
    const files = new Map<string, Uint8Array>();
    const open = new Set<Folder>();
    let [bytes, entries] = [0, 0];
    const walk = (trail: Folder[], folder: Folder, prefix: string): void => {
      open.add(folder);
      for (const [step, node] of folder) {
        const path = prefix + step;
        if (!keep(path)) continue;
        // Counted again here, because links multiply what they point to.
        if (++entries > LIMITS.archiveFiles) throw oversizedArchive(this.#file, "files");
        if (path.length > LONGEST_PATH) throw this.#refusal(path.slice(0, 100), "is not a usable path");
        const found = node instanceof Uint8Array ? node : this.#follow(trail, [step], path);
        if (found instanceof Uint8Array) {
          bytes += found.length;
          if (bytes > LIMITS.archiveBytes) throw oversizedArchive(this.#file, "bytes");
          files.set(path, found);
          continue;
        }
        const inner = found.at(-1) ?? this.#root;
        if (open.has(inner)) throw this.#refusal(path, "is a link that loops");
        walk(found, inner, `${path}/`);
      }
      open.delete(folder);
    };
    walk([this.#root], this.#root, "");
    return files;
  }

  #nodeOf({ name, type, target, content }: TarEntry): Node {
    if (type === "file") return content;
    if (type === "symlink") return { name, target };
    if (leavesFolder(target)) throw this.#refusal(name, `is a link to ${JSON.stringify(target)}, outside its folder`);
    let node: Node | undefined = this.#root;
    for (const step of stepsOf(target)) node = node instanceof Map ? node.get(step) : undefined;
    if (node && !(node instanceof Map)) return node;
    throw this.#refusal(name, `is a link to ${JSON.stringify(target)}, which the archive does not contain`);
  }

  #makeFolders(steps: readonly string[], name: string): Folder {
    let folder = this.#root;
    for (const step of steps) {
      const next = folder.get(step) ?? this.#put(folder, step, new Map());
      if (next instanceof Uint8Array) throw this.#refusal(name, `needs "${step}" to be a folder, but it is a file`);
      if (!(next instanceof Map))
        throw this.#refusal(name, `lies under the link "${next.name}", and so could end up outside its folder`);
      folder = next;
    }
    return folder;
  }

  #put(folder: Folder, step: string, node: Node): Node {
    if (++this.#entries > LIMITS.archiveFiles) throw oversizedArchive(this.#file, "files");
    folder.set(step, node);
    return node;
  }

  /** Walks `steps` as a file system would. Ends at a file, or at a folder given as the trail from the root to it. */
  #follow(from: readonly Folder[], steps: string[], path: string): Uint8Array | Folder[] {
    const trail = [...from];
    let link: Link = { name: path, target: "" };
    const bad = (why: string): InputError =>
      this.#refusal(link.name, `is a link to ${JSON.stringify(link.target)}, ${why}`);
    for (let step = steps.shift(), hops = 0; step !== undefined; step = steps.shift()) {
      if (step === "..") {
        trail.pop();
        if (trail.length === 0) throw bad("outside its folder");
        continue;
      }
      const node = trail.at(-1)?.get(step);
      if (node instanceof Uint8Array && steps.length === 0) return node;
      if (!node || node instanceof Uint8Array) throw bad("which the archive does not contain");
      if (node instanceof Map) {
        trail.push(node);
        continue;
      }
      link = node;
      if (/^(?:[a-z]:)?\//i.test(link.target)) throw bad("outside its folder");
      if (++hops > MOST_LINK_HOPS || link.target.length > LONGEST_PATH)
        throw this.#refusal(path, "is a link that loops");
      steps.unshift(...stepsOf(link.target));
    }
    return trail;
  }

  #refusal(name: string, why: string): InputError {
    return new InputError({
      file: this.#file,
      problem: `Archive entry ${JSON.stringify(name)} ${why}`,
      remedy: REPACK,
    });
  }
}

function stepsOf(path: string): string[] {
  return path.split("/").filter((step) => step !== "" && step !== ".");
}
