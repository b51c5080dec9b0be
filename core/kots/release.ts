import { InputError, type Problem } from "../errors.ts";
import { type Files, sortedFiles } from "../files.ts";
import { Manifest } from "../manifest.ts";
import { decodeText, isWideText, peekText } from "../text.ts";
import {
  isMap,
  type ParseOptions,
  parseYaml,
  splitDocuments,
  stringAt,
  type YamlMap,
  type YamlValue,
} from "../yaml/index.ts";
import { type Role, roleOf } from "./kinds.ts";
import type { SourceDocument } from "./scope.ts";

/** A file to be templated as a whole. */
export interface SourceFile {
  file: string;
  /** Documents that must not be templated here are blanked, so the rest keep their line numbers. */
  text: string;
}

/** A release's files, sorted out before any template runs. */
export interface LoadedRelease {
  templates: SourceFile[];
  /** Gzip files, among which HelmChart resources find their charts. */
  archives: Files;
  config: SourceDocument | undefined;
  /** The Application as written. */
  application: { file: string; document: YamlMap } | undefined;
  /** As written. */
  helmCharts: Manifest[];
  warnings: Problem[];
}

/** @throws {InputError} If a YAML file is not text. */
export function loadRelease(files: Files): LoadedRelease {
  const archives = new Map<string, Uint8Array>();
  const templates: SourceFile[] = [];
  const configs: SourceDocument[] = [];
  const applications: SourceDocument[] = [];
  const helmCharts: Manifest[] = [];
  for (const [file, bytes] of releaseFiles(files)) {
    if (bytes[0] === 0x1f && bytes[1] === 0x8b) {
      archives.set(file, bytes);
      continue;
    }
    const text = textOf(file, bytes);
    if (text === undefined) continue;
    const blanked: SourceDocument[] = [];
    for (const part of /kots\.io\/v|troubleshoot\.sh\/v1beta3/.test(text) ? splitDocuments(text) : []) {
      const document = { file, line: part.line, text: part.text };
      const role = roleAsWritten(document);
      if (role === "config") configs.push(document);
      if (role === "application") applications.push(document);
      const chart = role === "helmChart" && parseAsWritten(part.text);
      if (chart) helmCharts.push(new Manifest(part.text, { file, line: part.line }, chart));
      if (role === "config" || role === "untemplated") blanked.push(document);
    }
    templates.push({ file, text: blank(text, blanked) });
  }
  const [application] = applications;
  const document = application && parseAsWritten(application.text);
  return {
    templates,
    archives,
    config: configs[0],
    application: application && document && { file: application.file, document },
    helmCharts,
    warnings: [...surplus("Config", configs), ...surplus("Application", applications)],
  };
}

/**
 * For a release that rendered no document. Deploying the wrong folder would prune the whole app.
 * @throws {InputError} Unless settings can be the reason.
 */
export function requireRelease({ config, templates }: LoadedRelease): void {
  if (config || templates.some(({ text }) => hasTemplate(text))) return;
  throw new InputError({
    problem: "This is not a release: no document in it has an apiVersion and a kind",
    remedy:
      "Name the folder or archive of one release: manifests, a chart, an Apollo product or Module, or a Swarm stack",
  });
}

export function isYamlFile(file: string): boolean {
  return /\.ya?ml$/i.test(file);
}

/** Whether a KOTS template opens in this text, or in any text within this value. */
export function hasTemplate(value: YamlValue | undefined): boolean {
  if (typeof value === "string") return /\{\{repl\b|repl\{\{/.test(value);
  return typeof value === "object" && value !== null && Object.entries(value).flat().some(hasTemplate);
}

/** A document before templating, or undefined if it is no YAML map until then. */
export function parseUntemplated(text: string, options?: ParseOptions): YamlMap | undefined {
  try {
    const value = parseYaml(text, options);
    return isMap(value) ? value : undefined;
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

/** Where template actions break the YAML, the lines without any still tell the fixed fields. */
function parseAsWritten(text: string): YamlMap | undefined {
  return parseUntemplated(text) ?? parseUntemplated(text.replace(/^.*(?:\{\{repl|repl\{\{)[\s\S]*?\}\}.*$/gm, ""));
}

function roleAsWritten({ file, text }: SourceDocument): Role {
  const document = parseUntemplated(text);
  // A Config that does not parse must be reported, not passed over. In a README such lines are only an example.
  const field = (key: string): string | undefined =>
    document || !isYamlFile(file)
      ? stringAt(document, key)
      : new RegExp(`^["']?${key}["']?:\\s*["']?([\\w./-]+)`, "m").exec(text)?.[1];
  return roleOf(field("apiVersion") ?? "", field("kind") ?? "");
}

/** The files by path, without the folders that all of them share, `userdata/`, or macOS's `._` companions. */
function releaseFiles(files: Files): [string, Uint8Array][] {
  let entries = sortedFiles(files).filter(([path]) => !/(^|\/)\._[^/]*$/.test(path));
  for (;;) {
    entries = entries.filter(([path]) => !path.startsWith("userdata/"));
    const first = entries[0]?.[0] ?? "";
    const folder = first.slice(0, first.indexOf("/") + 1);
    if (!folder || !entries.every(([path]) => path.startsWith(folder))) return entries;
    entries = entries.map(([path, bytes]) => [path.slice(folder.length), bytes]);
  }
}

/** Undefined for a binary file. */
function textOf(file: string, bytes: Uint8Array): string | undefined {
  if (isYamlFile(file) || /\.json$/i.test(file)) return decodeText(bytes, file);
  if (bytes.includes(0) && !isWideText(bytes)) return undefined;
  try {
    return decodeText(bytes, file);
  } catch (error) {
    // A manifest goes by any name, such as the web.yaml.txt that Notepad makes.
    if (error instanceof InputError && !/^apiVersion:/m.test(peekText(bytes))) return undefined;
    throw error;
  }
}

function blank(text: string, documents: readonly SourceDocument[]): string {
  if (documents.length === 0) return text;
  const lines = text.split("\n");
  for (const { line, text: part } of documents) {
    lines.fill("", line - 1, line - 1 + part.replace(/\n$/, "").split("\n").length);
  }
  return lines.join("\n");
}

function surplus(kind: string, [first, ...others]: readonly SourceDocument[]): Problem[] {
  return others.map(({ file, line }) => ({
    file,
    line,
    problem: `The release has more than one ${kind}; the one in ${first?.file} is used`,
  }));
}
