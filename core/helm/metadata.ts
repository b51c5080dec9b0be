import { InputError, type Problem } from "../errors.ts";
import { parseVersion } from "../semver.ts";
import { decodeText } from "../text.ts";
import {
  isMap,
  lineOf,
  listAt,
  parseYaml,
  setKey,
  stringAt,
  valueAt,
  type YamlMap,
  type YamlValue,
} from "../yaml/index.ts";
import { formatKey } from "../yaml/scalar.ts";
import type { Chart, Dependency } from "./chart.ts";

type Path = (string | number)[];
/** A `line` is text with its line breaks made spaces. A map's `*` stands for any key. */
type Shape = "text" | "line" | "boolean" | "any" | [Shape] | { [key: string]: Shape };

const DEPENDENCIES: Shape = [
  {
    name: "line",
    version: "line",
    repository: "line",
    condition: "line",
    tags: ["line"],
    enabled: "boolean",
    "import-values": ["any"],
    alias: "text",
  },
];

const CHART: Shape = {
  apiVersion: "text",
  name: "line",
  version: "text",
  type: "text",
  description: "line",
  home: "line",
  icon: "line",
  condition: "line",
  tags: "line",
  appVersion: "line",
  kubeVersion: "line",
  deprecated: "boolean",
  sources: ["line"],
  keywords: ["line"],
  maintainers: [{ name: "line", email: "line", url: "line" }],
  annotations: { "*": "text" },
  dependencies: DEPENDENCIES,
};

/** A YAML file read into the shape that Helm expects of it, and what is wrong with it. */
class Fields {
  readonly problems: Problem[] = [];
  readonly values: YamlMap;
  readonly #file: string;
  readonly #text: string;

  constructor(bytes: Uint8Array, file: string, shape: Shape) {
    this.#file = file;
    this.#text = decodeText(bytes, file);
    const values = this.#conform(parseYaml(this.#text, { file }) ?? {}, shape, []);
    if (!isMap(values) || this.problems.length > 0) throw new InputError(this.problems);
    this.values = values;
  }

  refuse(path: Path, problem: string, remedy: string): null {
    this.problems.push({ file: this.#file, line: lineOf(this.#text, path), problem, remedy });
    return null;
  }

  #conform(value: YamlValue, shape: Shape, path: Path): YamlValue {
    if (shape === "any") return value;
    if (value === null) return shape === "text" || shape === "line" ? "" : null;
    const wrong = (kind: string): null =>
      this.refuse(path, `${path.length > 0 ? `"${path.join(".")}"` : "The file"} is not ${kind}`, `Make it ${kind}`);
    if (shape === "boolean") return typeof value === "boolean" ? value : wrong("true or false");
    if (typeof shape === "string") {
      if (typeof value === "object") return wrong("text");
      const text = typeof value === "string" ? value : formatKey(value, this.#written(path));
      return shape === "text" || !/[^ -~]/.test(text) ? text : text.replace(/\s/g, " ").replace(/\p{C}/gu, "");
    }
    if (Array.isArray(shape))
      return Array.isArray(value)
        ? value.map((item, at) => this.#conform(item, shape[0], [...path, at]))
        : wrong("a list");
    if (!isMap(value)) return wrong("a map");
    const map: YamlMap = {};
    for (const [written, item] of Object.entries(value)) {
      // Go's JSON reader matches field names whatever their case.
      const key = Object.keys(shape).find((name) => name.toLowerCase() === written.toLowerCase()) ?? written;
      const inner = Object.hasOwn(shape, key) ? shape[key] : shape["*"];
      setKey(map, key, this.#conform(item, inner ?? "any", [...path, written]));
    }
    return map;
  }

  #written(path: Path): string {
    return stringAt(parseYaml(this.#text, { scalarsAsText: true }), ...path) ?? "";
  }
}

/**
 * Reads and checks Chart.yaml, with requirements.yaml if there is one. `place` names a file in errors.
 * @throws {InputError} With every fault found.
 */
export function readMetadata(
  chartYaml: Uint8Array,
  requirementsYaml: Uint8Array | undefined,
  place: (path: string) => string,
): Pick<Chart, "name" | "version" | "metadata" | "dependencies"> {
  const chart = new Fields(chartYaml, place("Chart.yaml"), CHART);
  const requirements =
    requirementsYaml && new Fields(requirementsYaml, place("requirements.yaml"), { dependencies: DEPENDENCIES });
  const listing = requirements?.values.dependencies === undefined ? chart : requirements;
  const metadata: YamlMap = { ...chart.values, apiVersion: chart.values.apiVersion || "v1" };
  if (listing.values.dependencies !== undefined) metadata.dependencies = listing.values.dependencies;
  const name = stringAt(metadata, "name") ?? "";
  const version = stringAt(metadata, "version") ?? "";

  if (metadata.apiVersion !== "v1" && metadata.apiVersion !== "v2")
    chart.refuse(["apiVersion"], `The chart's apiVersion "${metadata.apiVersion}" is not supported`, "Use v1 or v2");
  if (name === "") chart.refuse(["name"], "The chart has no name", 'Add "name"');
  else if (/\/|^\.\.?$/.test(name)) chart.refuse(["name"], `The chart's name "${name}" is a path`, "Use a plain name");
  if (version === "") chart.refuse(["version"], "The chart has no version", 'Add "version", such as 1.0.0');
  else if (!parseVersion(version))
    chart.refuse(["version"], `The chart's version "${version}" is not a semantic version`, "Write it like 1.0.0");
  if (metadata.type && metadata.type !== "application" && metadata.type !== "library")
    chart.refuse(["type"], `The chart's type "${metadata.type}" is unknown`, 'Use "application" or "library"');
  const empty = listAt(metadata, "maintainers").indexOf(null);
  if (empty >= 0) chart.refuse(["maintainers", empty], "A maintainer is empty", "Remove the entry");

  const dependencies = readDependencies(listing);
  const problems = [...chart.problems, ...(requirements?.problems ?? [])];
  if (problems.length > 0) throw new InputError(problems);
  return { name, version, metadata, dependencies };
}

function readDependencies(listing: Fields): Dependency[] {
  const seen = new Set<string>();
  return listAt(listing.values, "dependencies").map((entry, index) => {
    const path = ["dependencies", index];
    const text = (key: string): string => stringAt(entry, key) ?? "";
    const [name, alias] = [text("name"), text("alias")];
    if (name === "") listing.refuse(path, "A dependency has no name", 'Add "name", or remove the entry');
    else if (seen.has(alias || name))
      listing.refuse(path, `Two dependencies go by "${alias || name}"`, "Give one of them another alias");
    seen.add(alias || name);
    if (!/^[\w-]*$/.test(alias))
      listing.refuse([...path, "alias"], `The alias "${alias}" is not allowed`, 'Use letters, digits, "-" and "_"');
    const importValues = listAt(entry, "import-values").flatMap((item, at): Dependency["importValues"] => {
      if (typeof item === "string") return [item];
      if (!isMap(item)) return [];
      const [child, parent] = [valueAt(item, "child"), valueAt(item, "parent")];
      if (typeof child === "string" && typeof parent === "string") return [{ child, parent }];
      listing.refuse([...path, "import-values", at], 'An import lacks "child" or "parent"', "Give both, as text");
      return [];
    });
    const tags = listAt(entry, "tags").map(String);
    return {
      name,
      alias,
      version: text("version"),
      repository: text("repository"),
      condition: text("condition"),
      tags,
      importValues,
    };
  });
}
