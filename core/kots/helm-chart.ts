import { InputError, type Problem } from "../errors.ts";
import { parseUpgradeFlags, type UpgradeOptions } from "../helm/upgrade-flags.ts";
import { describeId, type Manifest } from "../manifest.ts";
import { didYouMean } from "../suggest.ts";
import { parseBool } from "../template/strconv.ts";
import { isMap, lineOf, scalarText, valueAt, type YamlMap, type YamlValue } from "../yaml/index.ts";

export interface OptionalValues {
  when: boolean;
  recursiveMerge: boolean;
  values: YamlMap;
}

/** A templated HelmChart of either API version, checked, with its defaults filled in. */
export interface HelmChart {
  resource: Manifest;
  version: "v1beta1" | "v1beta2";
  chartName: string;
  chartVersion: string;
  releaseName: string;
  namespace: string;
  weight: number;
  /** False if its objects deploy as the release's own, with no Helm release. Always true for v1beta2. */
  useHelmInstall: boolean;
  values: YamlMap;
  optionalValues: OptionalValues[];
  /** Empty unless `useHelmInstall`. */
  upgradeFlags: string[];
  upgradeOptions: UpgradeOptions;
}

type Path = readonly (string | number)[];
type Warn = (problem: Problem) => void;

const RELEASE_NAME = /^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$/;
const LONGEST_RELEASE_NAME = 53;
const NAMESPACE = /^[a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?$/;
const SHARED = ["chart", "exclude", "namespace", "weight", "values", "optionalValues", "helmUpgradeFlags", "builder"];
const FIELDS = { v1beta1: [...SHARED, "helmVersion", "useHelmInstall"], v1beta2: [...SHARED, "releaseName", "docs"] };

/**
 * The charts to render, in the order in which they deploy. Excluded ones are left out, as is a v1beta1 resource
 * whose release name a v1beta2 one has.
 * @param namespace The app's.
 * @throws {InputError} With the first fault of every resource that has one.
 */
export function readHelmCharts(resources: readonly Manifest[], namespace: string, warn: Warn): HelmChart[] {
  const migrated = new Set(resources.filter((each) => versionOf(each) === "v1beta2").map(releaseNameOf));
  const charts = new Map<string, HelmChart>();
  const problems: Problem[] = [];
  for (const resource of resources) {
    if (versionOf(resource) === "v1beta1" && migrated.has(releaseNameOf(resource))) continue;
    try {
      const chart = readHelmChart(resource, namespace, warn);
      if (!chart) continue;
      const key = `${chart.namespace}/${chart.releaseName}`;
      const first = charts.get(key);
      if (first) problems.push(repeatedRelease(chart, first));
      else charts.set(key, chart);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      problems.push(...error.problems);
    }
  }
  if (problems.length > 0) throw new InputError(problems);
  return [...charts.values()].sort(
    (a, b) => a.weight - b.weight || Number(a.chartName > b.chartName) - Number(a.chartName < b.chartName),
  );
}

/**
 * Undefined if the chart is excluded; the rest of it is then not checked, since its templates may have had no input.
 * @throws {InputError}
 */
export function readHelmChart(resource: Manifest, appNamespace: string, warn: Warn): HelmChart | undefined {
  const spec = new Spec(resource);
  if (spec.flag("exclude")) return undefined;
  const version = versionOf(resource);
  warnOfUnknownFields(spec, FIELDS[version], warn);
  const useHelmInstall = version === "v1beta2" || spec.flag("useHelmInstall") === true;
  if (version === "v1beta1") checkHelmVersion(spec, useHelmInstall, warn);
  spec.map("builder");
  const upgradeFlags = useHelmInstall ? spec.entries("helmUpgradeFlags").map((path) => spec.text(...path)) : [];
  return {
    resource,
    version,
    chartName: spec.required("chart", "name"),
    chartVersion: spec.required("chart", "chartVersion"),
    releaseName: checkedReleaseName(spec),
    namespace: checkedNamespace(spec) || appNamespace,
    weight: spec.integer("weight"),
    useHelmInstall,
    values: spec.map("values"),
    optionalValues: spec.entries("optionalValues").map((path) => ({
      when: spec.flag(...path, "when") ?? spec.refuse([...path, "when"], "is empty", BOOLEAN_REMEDY),
      recursiveMerge: spec.flag(...path, "recursiveMerge") ?? false,
      values: spec.map(...path, "values"),
    })),
    upgradeFlags,
    upgradeOptions: checkedFlags(spec, upgradeFlags, warn),
  };
}

/** The release name that a resource asks for, unchecked. */
export function releaseNameOf(resource: Manifest): string {
  const text = (...path: Path): string => scalarText(valueAt(resource.object, "spec", ...path));
  return text(...releaseNamePath(resource)) || text("chart", "name");
}

/** Places a problem at a field of a resource's `spec`. `text` continues a sentence that starts with the field. */
export function fieldProblem(resource: Manifest, path: Path, text: string, remedy?: string): Problem {
  const { file, line = 1 } = resource.origin;
  const field = path.map((step) => (typeof step === "number" ? `[${step}]` : `.${step}`)).join("");
  return {
    file,
    line: line - 1 + (lineOf(resource.text, ["spec", ...path]) ?? 1),
    problem: `${describeId(resource.id)}: spec${field} ${text}`,
    remedy,
  };
}

/** Runs a step on `helmUpgradeFlags`, and places its faults there. */
export function atUpgradeFlags<T>(resource: Manifest, step: () => T): T {
  try {
    return step();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw new InputError(
      error.problems.map(({ problem, remedy }) =>
        fieldProblem(resource, ["helmUpgradeFlags"], `is not valid: ${problem}`, remedy),
      ),
    );
  }
}

function versionOf({ id }: Manifest): HelmChart["version"] {
  return id.apiVersion === "kots.io/v1beta1" ? "v1beta1" : "v1beta2";
}

function releaseNamePath(resource: Manifest): Path {
  return versionOf(resource) === "v1beta1" ? ["chart", "releaseName"] : ["releaseName"];
}

function checkedReleaseName(spec: Spec): string {
  const path = releaseNamePath(spec.resource);
  const given = spec.text(...path);
  const name = given || spec.text("chart", "name");
  if (name.length <= LONGEST_RELEASE_NAME && RELEASE_NAME.test(name)) return name;
  return spec.refuse(
    path,
    `${given ? "is" : "defaults to"} "${name}", which is not a valid release name`,
    `Use at most ${LONGEST_RELEASE_NAME} lower-case letters, digits, "-" and ".", with a letter or digit at each end`,
  );
}

function checkedNamespace(spec: Spec): string {
  const namespace = spec.text("namespace");
  if (!namespace || NAMESPACE.test(namespace)) return namespace;
  return spec.refuse(
    ["namespace"],
    `is "${namespace}", which is not a valid namespace`,
    'Use at most 63 lower-case letters, digits and "-", with a letter or digit at each end',
  );
}

function checkHelmVersion(spec: Spec, useHelmInstall: boolean, warn: Warn): void {
  const version = spec.text("helmVersion");
  if (!/^(v[234])?$/i.test(version)) spec.refuse(["helmVersion"], `is "${version}"`, "Make it v3, or leave it out");
  if (version.toLowerCase() === "v2" && !useHelmInstall)
    warn(fieldProblem(spec.resource, ["helmVersion"], "is v2, but the chart is rendered as Helm 4 renders it"));
}

function checkedFlags({ resource }: Spec, flags: readonly string[], warn: Warn): UpgradeOptions {
  const options = atUpgradeFlags(resource, () => parseUpgradeFlags(flags));
  if (options.unsupported.length > 0) {
    const text = `has flags that a deploy cannot honour: ${options.unsupported.join(", ")}`;
    warn(fieldProblem(resource, ["helmUpgradeFlags"], text, "Ask the vendor to remove them"));
  }
  return options;
}

function warnOfUnknownFields(spec: Spec, known: readonly string[], warn: Warn): void {
  for (const field of Object.keys(spec.map()).filter((key) => !known.includes(key))) {
    const text = `is not a field of ${spec.resource.id.apiVersion}, and is ignored`;
    warn(fieldProblem(spec.resource, [field], text, didYouMean(field, known)));
  }
}

function repeatedRelease({ resource, releaseName, namespace }: HelmChart, first: HelmChart): Problem {
  return fieldProblem(
    resource,
    releaseNamePath(resource),
    `repeats "${releaseName}", which ${first.resource.origin.file} already installs in namespace "${namespace}"`,
    "Give each use of a chart a release name of its own",
  );
}

const BOOLEAN_REMEDY = 'Make it "true" or "false", for example with ConfigOptionEquals';

/** Typed reads of a resource's `spec`. A field that a template left empty counts as absent. */
class Spec {
  readonly resource: Manifest;

  constructor(resource: Manifest) {
    this.resource = resource;
  }

  refuse(path: Path, text: string, remedy: string): never {
    throw new InputError(fieldProblem(this.resource, path, text, remedy));
  }

  text(...path: Path): string {
    const value = this.#at(path) ?? "";
    return typeof value === "object" ? this.refuse(path, "is a list or map", "Make it text") : String(value);
  }

  required(...path: Path): string {
    return this.text(...path) || this.refuse(path, "is missing", "Copy it from the Chart.yaml of the chart's archive");
  }

  flag(...path: Path): boolean | undefined {
    const text = this.text(...path);
    return text ? (parseBool(text) ?? this.refuse(path, `is "${text}"`, BOOLEAN_REMEDY)) : undefined;
  }

  integer(...path: Path): number {
    const text = this.text(...path) || "0";
    return /^[+-]?\d+$/.test(text) ? Number(text) : this.refuse(path, `is "${text}"`, "Make it a whole number");
  }

  map(...path: Path): YamlMap {
    const value = this.#at(path) ?? {};
    return isMap(value) ? value : this.refuse(path, "is not a map", "Write it as keys and values");
  }

  /** The path of each entry of a list. */
  entries(...path: Path): Path[] {
    const value = this.#at(path) ?? [];
    if (!Array.isArray(value)) this.refuse(path, "is not a list", 'Start each entry with "- "');
    return value.map((_, index) => [...path, index]);
  }

  #at(path: Path): YamlValue | undefined {
    const value = valueAt(this.resource.object, "spec", ...path);
    return value === "" ? undefined : value;
  }
}
