import { posix } from "node:path";
import type { Problem } from "../errors.ts";
import type { FileSource } from "../files.ts";
import type { Manifest } from "../manifest.ts";
import { decodeText } from "../text.ts";
import { parseYaml, splitDocuments } from "../yaml/index.ts";
import type { FieldTables } from "./field-tables.ts";
import type { Resource, ResourceSet } from "./resources.ts";
import type { FieldSchema } from "./schema.ts";
import { Setting } from "./setting.ts";

export interface KustomizeOptions {
  /** Resource files that are already split, by path. They keep Kubernetes' reading, and need not be in the file source. */
  preloaded?: ReadonlyMap<string, Manifest[]> | undefined;
  /** How messages spell a path. */
  displayPath?: ((path: string) => string) | undefined;
  /** Default true. When false, a missing target that Kustomize refuses is only listed in `unmatched`. */
  unmatchedIsError?: boolean | undefined;
}

/** What all the layers of one build share. */
export interface Build {
  files: FileSource;
  options: KustomizeOptions;
  warnings: Problem[];
  unmatched: Problem[];
  /** From the first `openapi` field that the build meets. */
  schema?: Map<string, FieldSchema> | undefined;
  /** How many times a base or component has been built. */
  entered?: number;
  display(path: string): string;
}

/** What a kustomization hands to the one that includes it. */
export interface Accumulated {
  resources: ResourceSet;
  tables: FieldTables;
  vars: Map<string, { declaration: Setting; resource: Resource }>;
}

/** One kustomization being built. */
export interface Layer extends Accumulated {
  build: Build;
  /** Empty for the root of the source. */
  folder: string;
}

const REMOTE = /^([a-z][a-z0-9+.-]*:\/\/|git::|[\w.-]+@[\w.-]+:|github\.com[/:])/i;

export function joinPath(folder: string, path: string): string {
  const joined = posix.join(path.startsWith("/") ? "" : folder, path).replace(/^\/|\/$/g, "");
  return joined === "." ? "" : joined;
}

/** The path in the source that a kustomization's entry means. */
export function resolvePath(layer: Layer, entry: Setting, written: string = entry.requiredText()): string {
  if (REMOTE.test(written)) {
    entry.fail(`"${written}" is remote, and remote bases and files are not supported`, "Copy it in and list its path");
  }
  // Kustomize on Windows takes backslashes, and macOS stores accented names decomposed.
  const slashed = written.replaceAll("\\", "/");
  const spellings = [...new Set([written, slashed, slashed.normalize("NFC"), slashed.normalize("NFD")])];
  const isThere = (spelling: string): boolean => layer.build.files.get(joinPath(layer.folder, spelling)) !== undefined;
  const path = joinPath(layer.folder, (spellings.length > 1 && spellings.find(isThere)) || slashed);
  if (path === ".." || path.startsWith("../")) {
    entry.fail(`"${written}" is outside the files being built`, "Copy it into the kustomization's folder");
  }
  return path;
}

/** Kustomize's load restriction: a kustomization reads files only in or below its own folder. */
export function checkInsideFolder(layer: Layer, entry: Setting, path: string): void {
  if (layer.folder === "" || path.startsWith(`${layer.folder}/`)) return;
  entry.fail(
    `File "${layer.build.display(path)}" is not in or below the kustomization's folder`,
    "Move it there, or list a folder that has its own kustomization",
  );
}

export function readFile(layer: Layer, entry: Setting, written?: string): { file: string; bytes: Uint8Array } {
  const path = resolvePath(layer, entry, written);
  checkInsideFolder(layer, entry, path);
  const file = layer.build.display(path);
  const bytes = layer.build.files.get(path);
  return bytes ? { file, bytes } : entry.fail(`There is no file "${file}"`, "Correct the path or add the file");
}

export function parseSettings(text: string, file: string, firstLine = 1): Setting[] {
  return splitDocuments(text)
    .map((document) => {
      const source = { file, text: document.text, firstLine: firstLine + document.line - 1 };
      return new Setting(parseYaml(document.text, { file, firstLine: source.firstLine, strict: true }), source);
    })
    .filter((document) => document.isSet);
}

/** The documents of the file that an entry names. */
export function readSettings(layer: Layer, entry: Setting): Setting[] {
  const { file, bytes } = readFile(layer, entry);
  return parseSettings(decodeText(bytes, file), file);
}

/** The documents written inside a string. Finding its line means parsing the kustomization again, so that waits. */
export function inlineSettings(entry: Setting): Setting[] {
  const { file } = entry.source;
  const text = entry.text();
  const start = (): number => entry.line + (text.includes("\n") ? 1 : 0);
  let documents: Setting[];
  try {
    documents = parseSettings(text, file);
  } catch {
    return parseSettings(text, file, start());
  }
  return documents.map(
    ({ value, source }) =>
      new Setting(value, {
        file,
        text: source.text,
        get firstLine(): number {
          return start() + source.firstLine - 1;
        },
      }),
  );
}
