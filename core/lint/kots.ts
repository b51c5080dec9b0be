import type { Files } from "../files.ts";
import type { RenderContext } from "../format.ts";
import { ChartArchives } from "../kots/chart-archives.ts";
import { instanceNames } from "../kots/config/instances.ts";
import { ConfigSpec } from "../kots/config/spec.ts";
import { storedValues } from "../kots/config/values.ts";
import { isYamlFile, type LoadedRelease, loadRelease, type SourceFile } from "../kots/release.ts";
import { expandRepeatables } from "../kots/repeat.ts";
import { type KotsScope, kotsScope } from "../kots/scope.ts";
import { decodeText } from "../text.ts";
import { parseYaml } from "../yaml/index.ts";
import { attempt, type Finding, finding, type Rule } from "./findings.ts";
import { Output } from "./output.ts";
import {
  checkArchive,
  checkBuilders,
  checkInformers,
  checkObjects,
  helmChartsIn,
  type Resource,
  withRole,
} from "./resources.ts";
import { checkConfigTemplates, checkTemplate, type Vocabulary } from "./templates.ts";
import { checkTroubleshoot } from "./troubleshoot.ts";

/** A file with one of these would stop a render, and hide what that can tell of the others. */
const STOPS_RENDER: ReadonlySet<Rule> = new Set([
  "template-syntax",
  "template-failed",
  "invalid-yaml",
  "invalid-object",
  "chart-archive-missing",
]);

/** Stands in for a broken file. It is a template, so that a release of only such files is still a release. */
const LEFT_OUT: Uint8Array = Buffer.from('repl{{ "" }}');

export interface KotsLint {
  findings: Finding[];
  /** The release with its broken files emptied. Undefined if the Config is broken, since nothing renders then. */
  sound: Files | undefined;
  /** The same with one HelmChart file each, since a render stops at the first chart that fails. */
  singleCharts: Files[];
  /** What each file printed, by the name that a render gives it. */
  outputs: ReadonlyMap<string, Output>;
  /** The folders that all files share, which a render leaves out of their names. */
  prefix: string;
}

/** Checks a KOTS release file by file, so that no fault hides another. */
export function lintKots(context: RenderContext): KotsLint {
  const findings: Finding[] = [];
  const files = new Map(context.release.files);
  for (const [file, bytes] of files) {
    const isText = (isYamlFile(file) || /\.json$/i.test(file)) && !/(^|\/)\._/.test(file) && bytes[0] !== 0x1f;
    if (isText && attempt(findings, "file-encoding", () => decodeText(bytes, file)) === undefined) {
      files.set(file, LEFT_OUT);
    }
  }
  const release = loadRelease(files);
  findings.push(...release.warnings.map((problem) => finding("render-warning", problem)));
  const { scope, vocabulary, configured } = checkConfig(context, release, findings);

  const outputs = release.templates.flatMap((source) => {
    findings.push(...checkBuilders(source));
    const text = runTemplate(source, scope, vocabulary, findings, configured);
    return text === undefined ? [] : [new Output(source, text)];
  });
  const resources = outputs.flatMap((output) => output.documents(findings).map((manifest) => ({ manifest, output })));
  const helmCharts = helmChartsIn(resources);
  const archives = new ChartArchives(files, release.archives);
  const applications = withRole(resources, "application");
  findings.push(
    ...applications.flatMap(checkInformers),
    ...checkObjects(resources, context.site.namespace, applications.length > 0 || !mentionsNamespaces(release)),
    ...withRole(resources, "troubleshoot").flatMap(checkTroubleshoot),
    ...helmCharts.flatMap((resource) => checkArchive(resource, archives)),
  );

  const prefix = prefixOf(release, files);
  const without = (names: readonly string[]): Files =>
    new Map([...files, ...names.map((name) => [prefix + name, LEFT_OUT] as const)]);
  const broken = findings.flatMap(({ rule, file }) => (STOPS_RENDER.has(rule) && file) || []);
  const filesOf = (some: readonly Resource[]): string[] => [...new Set(some.map(({ output }) => output.source.file))];
  const chartFiles = filesOf(withRole(resources, "helmChart")).filter((file) => file !== release.config?.file);
  const renders = configured && !broken.some((file) => file === release.config?.file);
  return {
    findings,
    sound: renders ? without(broken) : undefined,
    singleCharts: (chartFiles.length > 1 ? filesOf(helmCharts) : []).map((kept) =>
      without([...broken, ...chartFiles.filter((file) => file !== kept)]),
    ),
    outputs: new Map(outputs.map((output) => [output.source.file, output])),
    prefix,
  };
}

/** If the Config does not resolve, the scope is that of a release without one. */
function checkConfig(
  context: RenderContext,
  { config, application }: LoadedRelease,
  findings: Finding[],
): { scope: KotsScope; vocabulary: Vocabulary; configured: boolean } {
  const read = (): unknown => config && parseYaml(config.text, { file: config.file, firstLine: config.line });
  const isYaml = !config || attempt(findings, "invalid-yaml", read) !== undefined;
  const spec = isYaml ? attempt(findings, "invalid-config", () => new ConfigSpec(config)) : undefined;
  const sources = { config, application: application?.document };
  const failures: Finding[] = [];
  const resolved = spec && attempt(failures, "invalid-config", () => kotsScope(context, sources));
  const scope = resolved ?? kotsScope({ ...context, warn: () => {} }, { application: sources.application });
  const instances = spec ? [...instanceNames(spec, storedValues(context.userdata, spec)).values()].flat() : [];
  const vocabulary = { functions: scope.functions, items: spec && new Set([...spec.items.keys(), ...instances]) };
  // A syntax error is also a failure to resolve. It comes first, and so keeps its own rule.
  findings.push(...(spec ? checkConfigTemplates(spec, vocabulary) : []), ...failures);
  return { scope, vocabulary, configured: resolved !== undefined };
}

/** What the file prints, unless it fails or needs a Config that is broken. */
function runTemplate(
  source: SourceFile,
  scope: KotsScope,
  vocabulary: Vocabulary,
  findings: Finding[],
  configured: boolean,
): string | undefined {
  const { file } = source;
  const parses = (faults: Finding[]): boolean => faults.every(({ rule }) => rule !== "template-syntax");
  const text = attempt(findings, "template-failed", () => expandRepeatables(source, scope.config.repeatables));
  let faults = checkTemplate(file, source.text, vocabulary);
  // Repeated documents are read as YAML first, which may undo escapes within their actions.
  if (!parses(faults) && text !== undefined && text !== source.text) {
    const expanded = checkTemplate(file, text, vocabulary);
    if (parses(expanded)) faults = expanded;
  }
  findings.push(...faults);
  if (text === undefined || !parses(faults) || (!configured && text.includes("ConfigOption"))) return undefined;
  return attempt(findings, "template-failed", () => scope.render(text, { file }));
}

function mentionsNamespaces({ templates }: LoadedRelease): boolean {
  return templates.some(({ text }) => text.includes("additionalNamespaces"));
}

function prefixOf({ templates }: LoadedRelease, files: Files): string {
  const first = templates[0]?.file ?? "";
  const candidates = [...files.keys()]
    .filter((path) => path.endsWith(first))
    .map((path) => path.slice(0, -first.length));
  return candidates.find((prefix) => templates.every(({ file }) => files.has(prefix + file))) ?? "";
}
