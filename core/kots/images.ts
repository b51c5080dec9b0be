/** Finds a KOTS release's images by running its templates under each choice that its Config offers. */
import { InputError } from "../errors.ts";
import type { Files } from "../files.ts";
import { imagesOfManifest } from "../find-images.ts";
import type { NamedImage, RenderContext } from "../format.ts";
import { renderChart } from "../helm/render.ts";
import { parseImage } from "../images.ts";
import { attempt } from "../lint/findings.ts";
import { holdsStandIn, withStandIns } from "../lint/stand-ins.ts";
import type { Manifest } from "../manifest.ts";
import { fn } from "../template/value.ts";
import { planOf } from "./application.ts";
import { type BuilderChart, builderCharts } from "./builder.ts";
import { ChartArchives } from "./chart-archives.ts";
import { chartValues } from "./chart-values.ts";
import { ConfigSpec } from "./config/spec.ts";
import { storedValues, withValues } from "./config/values.ts";
import { renderDocuments } from "./documents.ts";
import { readHelmChart } from "./helm-chart.ts";
import { roleOf } from "./kinds.ts";
import { hasTemplate, type LoadedRelease, loadRelease, type SourceFile } from "./release.ts";
import { expandRepeatables } from "./repeat.ts";
import { type KotsScope, kotsScope } from "./scope.ts";

/** Config values to try. */
type Choice = readonly (readonly [name: string, value: string])[];

/** Runs one file's templates. `named` are the names that it gave to `LocalImageName`. */
type Runner = (source: SourceFile) => { documents: Manifest[]; named: string[] };

const STAND_IN_REGISTRY = { host: "registry.invalid", namespace: "site" };
const LITERAL_NAME = /LocalImageName\s+\\?["`]([^"`\\]+)|["`]([^"`\\\s]+)\\?["`]\s*\|\s*LocalImageName/g;
const COMPARISON = /ConfigOption(?:Not)?Equals\s+\\?["`]([^"`\\]+)\\?["`]\s+\\?["`]([^"`\\]*)/g;

/** @throws {InputError} If a file that may name an image, or a chart with its `builder` values, does not render. */
export function kotsImages(context: RenderContext): NamedImage[] {
  const release = loadRelease(context.release.files);
  const sources = release.templates.filter(({ text }) => /image|troubleshoot\.|args|command|env/i.test(text));
  const quiet: RenderContext = { ...context, warn: () => {} };
  const runners = runnersFor(quiet, release, []);
  const usual = sources.flatMap((source) => {
    const find = (): NamedImage[] => imagesOfFile(source, runners, context.warn);
    // A chart's values may need a license or config, which its builder values are there to do without.
    return source.text.match(/^kind:.*/gm)?.every((line) => line.includes("HelmChart")) ? orNone(find) : find();
  });

  const templated = sources.filter(({ text }) => hasTemplate(text));
  const airgap = {
    ...quiet,
    release: { ...context.release, airgap: true },
    site: { ...context.site, registry: STAND_IN_REGISTRY },
  };
  const choices = templated.length > 0 ? choicesOf(release) : [];
  const trials = [
    ...choices.map((choice) => [quiet, choice] as const),
    ...[[], ...choices.slice(0, 1)].map((choice) => [airgap, choice] as const),
  ];
  // A choice may need settings that we lack, so what fails here is no fault.
  const optional = trials.flatMap(([trial, choice]) =>
    orNone(() => {
      const runners = runnersFor(trial, release, choice);
      return templated.flatMap((source) => orNone(() => imagesOfFile(source, runners, quiet.warn)));
    }),
  );
  const literal = templated.flatMap(({ file, text }) =>
    [...text.replace(/^\s*#.*/gm, "").matchAll(LITERAL_NAME)].map(([, a, b]) => ({ name: a ?? b ?? "", file })),
  );
  const found = [...usual, ...builderImages(context, runners), ...[...optional, ...literal].filter(isPublic)];

  // Values often name the builder's images by way of a proxy. Only one that the registry would lack is added.
  const kept = new Set(found.map(flattened));
  const configured = configuredImages(quiet, release, runners).filter(isPublic);
  return [...found, ...configured.filter((image) => !kept.has(flattened(image)))];
}

/** Every switch on, then each value that an item offers or a template compares it with, one at a time. */
function choicesOf({ config, templates }: LoadedRelease): Choice[] {
  const { items } = new ConfigSpec(config);
  const switches = [...items.values()].filter(({ type }) => type === "bool").map(({ name }) => name);
  const singles = [
    ...switches.flatMap((name) => [[name, "0"] as const, [name, "1"] as const]),
    ...[...items.values()].flatMap(({ name, choices }) => choices.map((choice) => [name, choice.name.text] as const)),
    ...templates.flatMap(({ text }) => [...text.matchAll(COMPARISON)].map(([, a = "", b = ""]) => [a, b] as const)),
  ].filter(([name, value]) => items.has(name) && !hasTemplate(value));
  const distinct = [...new Map(singles.map((single) => [single.join("="), single])).values()];
  const allOn = switches.map((name) => [name, "1"] as const);
  // A choice often shows only behind a switch.
  const behindSwitches = switches.length > 0 ? distinct.map((single) => [...allOn, single]) : [];
  return [allOn, ...distinct.map((single) => [single]), ...behindSwitches];
}

/** One for each stand-in for unset required items under which the Config resolves. */
function runnersFor(context: RenderContext, release: LoadedRelease, choice: Choice): Runner[] {
  const stored = storedValues(context.userdata, new ConfigSpec(release.config));
  const chosen = new Map([...stored, ...choice.map(([name, value]) => [name, { value }] as const)]);
  const userdata = withValues(context.userdata, context.site.name, stored, chosen);
  const scopeWith = (userdata: Files): KotsScope =>
    kotsScope({ ...context, userdata }, { config: release.config, application: release.application?.document });
  return successes(withStandIns({ ...context, userdata }), (each) => runnerOf(scopeWith(each.userdata)));
}

function runnerOf(scope: KotsScope): Runner {
  let named: string[] = [];
  const publicName = (name: string): string => {
    named.push(name);
    return name;
  };
  Object.assign(scope.functions, { LocalImageName: fn(["string"], publicName) });
  const render = (source: SourceFile): string =>
    scope.render(expandRepeatables(source, scope.config.repeatables), { file: source.file });
  return (source) => {
    named = [];
    return { documents: renderDocuments([source], render, () => {}), named };
  };
}

/** `kots.io/when` and `kots.io/exclude` are not heeded. A name that changes with the stand-in is the operator's own. */
function imagesOfFile(source: SourceFile, runners: readonly Runner[], warn: RenderContext["warn"]): NamedImage[] {
  const { file } = source;
  const [first = [], ...others] = successes(runners, (run) => {
    const { documents, named } = run(source);
    return [...named.filter(Boolean), ...documents.flatMap((document) => imagesOfDocument(document, warn))];
  });
  const fixed = first.filter((name) => !holdsStandIn(name) && others.every((names) => names.includes(name)));
  if (fixed.length < first.length) {
    const remedy = "Give the item a value with --config-values, or list the image under additionalImages";
    warn({ file, problem: "Skipped an image whose name comes from a required config item", remedy });
  }
  return fixed.map((name) => ({ name, file }));
}

function imagesOfDocument(document: Manifest, warn: RenderContext["warn"]): string[] {
  const role = roleOf(document.id.apiVersion, document.id.kind);
  if (role === "application") return planOf(document.object, []).additionalImages;
  return role === "object" || role === "troubleshoot" ? imagesOfManifest(document, warn).map(({ name }) => name) : [];
}

function builderImages(context: RenderContext, runners: readonly Runner[]): NamedImage[] {
  return builderCharts(context.release.files, context.warn).flatMap((chart) => {
    try {
      return chartImages(context, chart, runners);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      const remedy = `Give the HelmChart "${chart.releaseName}" builder values under which its chart renders`;
      throw new InputError(error.problems.map((problem) => ({ ...problem, remedy: problem.remedy ?? remedy })));
    }
  });
}

/** What each chart uses under the values that an install with the default config gives it. */
function configuredImages(context: RenderContext, release: LoadedRelease, runners: readonly Runner[]): NamedImage[] {
  const archives = new ChartArchives(context.release.files, release.archives);
  const files = new Set(release.helmCharts.map(({ origin }) => origin.file));
  const resources = release.templates
    .filter(({ file }) => files.has(file))
    .flatMap((source) => orNone(() => runners[0]?.(source).documents ?? []))
    .filter(({ id }) => roleOf(id.apiVersion, id.kind) === "helmChart");
  return resources.flatMap((resource) =>
    orNone(() => {
      const helmChart = readHelmChart(resource, context.site.namespace, context.warn);
      if (!helmChart) return [];
      const { chart } = archives.find(resource, helmChart.chartName, helmChart.chartVersion);
      const values = chartValues(helmChart, context.warn);
      return chartImages(context, { ...helmChart, chart, values }, runners);
    }),
  );
}

function chartImages(
  context: RenderContext,
  { chart, releaseName, namespace = context.site.namespace, values }: Omit<BuilderChart, "path">,
  runners: readonly Runner[],
): NamedImage[] {
  const { objects } = renderChart(context, chart, { id: releaseName, releaseName, namespace, values });
  return objects.flatMap(({ manifest, crd }) => {
    if (crd) return [];
    const images = imagesOfManifest(manifest, context.warn);
    // A v1beta1 chart may print KOTS templates.
    if (!images.some(({ name }) => hasTemplate(name))) return images;
    return imagesOfFile({ file: manifest.origin.file, text: manifest.text }, runners, context.warn);
  });
}

function isPublic({ name }: NamedImage): boolean {
  return parseImage(name) !== undefined && !name.includes(STAND_IN_REGISTRY.host) && !holdsStandIn(name);
}

function flattened({ name }: NamedImage): string {
  const image = parseImage(name);
  return `${image?.path.split("/").at(-1)} ${image?.digest ?? image?.tag ?? "latest"}`;
}

/** @throws {InputError} The first item's, if the action fails on all. */
function successes<T, R>(items: readonly T[], action: (item: T) => R): R[] {
  const failures: InputError[] = [];
  const results = items.flatMap((item) => {
    try {
      return [action(item)];
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      failures.push(error);
      return [];
    }
  });
  if (results.length === 0 && failures[0]) throw failures[0];
  return results;
}

function orNone<T>(action: () => T[]): T[] {
  return attempt([], "render-failed", action) ?? [];
}
