import { InputError } from "../errors.ts";
import type { Files } from "../files.ts";
import type { SourceDocument } from "../kots/scope.ts";
import { decodeText } from "../text.ts";
import { swarmFiles } from "./detect.ts";

/** The two documents of a Swarm release, before templating. */
export interface SwarmRelease {
  replicated: SourceDocument;
  compose: SourceDocument;
}

const KIND = /^(?:---[ \t]+)?#[ \t]*kind:[ \t]*(replicated|scheduler-swarm)\s*$/;
const SEPARATOR = /^(?:---|\.\.\.)(?:\s|$)/;
const TOP_KEY = /^["']?([A-Za-z_][\w.-]*)["']?[ \t]*:(?:\s|$)/;

/** @throws {InputError} Unless there is one document of each kind, in one file. */
export function loadSwarmRelease(files: Files): SwarmRelease {
  const [file = "", other] = swarmFiles(files);
  if (other) {
    throw new InputError({
      file: other,
      problem: `A Swarm release is one file, and ${file} holds one too`,
      remedy: "Keep one of them, or name the file in place of its folder",
    });
  }
  const lines = decodeText(files.get(file) ?? new Uint8Array(), file).split(/\r?\n/);
  const found = new Map<string, SourceDocument>();
  for (const [at, line] of lines.entries()) {
    const kind = KIND.exec(line)?.[1];
    if (!kind) continue;
    if (found.has(kind)) {
      const problem = `The release has a second "# kind: ${kind}" document`;
      throw new InputError({ file, line: at + 1, problem, remedy: "Merge the two into one" });
    }
    found.set(kind, documentAfter(file, lines, at));
  }
  const required = (kind: string): SourceDocument => {
    const document = found.get(kind);
    if (document) return document;
    const remedy = `Add one that starts with the line "# kind: ${kind}", set apart by "---"`;
    throw new InputError({ file, problem: `The release has no "# kind: ${kind}" document`, remedy });
  };
  return { replicated: required("replicated"), compose: required("scheduler-swarm") };
}

/** The mark may stand on either side of the `---` that opens its document. */
function documentAfter(file: string, lines: readonly string[], mark: number): SourceDocument {
  const body: string[] = [];
  let begun = false;
  for (const line of lines.slice(mark + 1)) {
    if (KIND.test(line) || (begun && SEPARATOR.test(line))) break;
    body.push(SEPARATOR.test(line) ? "" : line);
    begun ||= /^\s*[^#\s]/.test(line) && !SEPARATOR.test(line);
  }
  return { file, line: mark + 2, text: `${body.join("\n")}\n` };
}

/**
 * The document with only these top-level keys, its lines in their places.
 * The whole need not be YAML until it is templated, and a part that we do not use must not stop a render.
 */
export function sectionsOf(document: SourceDocument, ...keys: string[]): SourceDocument {
  let inside = false;
  const lines = document.text.split("\n").map((line) => {
    const key = TOP_KEY.exec(line)?.[1];
    if (key) inside = keys.includes(key);
    return inside ? line : "";
  });
  return { ...document, text: `${lines.join("\n")}\n` };
}
