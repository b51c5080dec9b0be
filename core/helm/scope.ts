/** What `.` holds at the top of a chart's templates. */
import type { RenderContext } from "../format.ts";
import { fn, isValueMap, type TemplateFunction, typed, typeOf, type Value, type ValueMap } from "../template/value.ts";
import { getKey, isMap, listAt, mapAt, setKey, stringAt, valueAt, type YamlValue } from "../yaml/index.ts";
import { Capabilities } from "./capabilities.ts";
import type { Chart, Dependency } from "./chart.ts";
import { ChartFiles } from "./chart-files.ts";
import { toYaml } from "./encodings.ts";

/** One chart of a tree, with the data that its templates share. */
export interface ChartScope {
  chart: Chart;
  /** Such as `shop/charts/redis`. */
  path: string;
  data: ValueMap;
}

const VALUES_TYPE = "common.Values";
/** A subchart's values are a plain map to its parent, so they cannot carry the type's name. */
const SUBCHART_VALUES = new WeakSet<ValueMap>();

/** The scopes of a resolved chart and of all below it, parents first. */
export function chartScopes(
  context: RenderContext,
  root: Chart,
  values: ValueMap,
  release: { releaseName: string; namespace: string },
): ChartScope[] {
  const scopes: ChartScope[] = [];
  const shared = { Release: releaseData(context, release), Capabilities: new Capabilities(context) };
  function visit(chart: Chart, path: string, Values: ValueMap): ValueMap {
    const Subcharts: ValueMap = {};
    const own = { Chart: chartData(chart, chart === root), Files: new ChartFiles(chart.files), Values, Subcharts };
    const data = typed(VALUES_TYPE, { ...shared, ...own });
    scopes.push({ chart, path, data });
    for (const subchart of chart.subcharts) {
      const found = getKey(Values, subchart.name);
      const table = isValueMap(found) ? found : {};
      SUBCHART_VALUES.add(table);
      setKey(Subcharts, subchart.name, visit(subchart, `${path}/charts/${subchart.name}`, table));
    }
    return data;
  }
  visit(root, root.name, typed(VALUES_TYPE, values));
  return scopes;
}

/** The cluster is asked about the release only if a template reads a part that depends on it. */
function releaseData({ facts }: RenderContext, release: { releaseName: string; namespace: string }): ValueMap {
  const { releaseName: name, namespace } = release;
  const ask = (key: string): YamlValue | undefined =>
    valueAt(facts.ask({ about: "helmRelease", namespace, name }), key);
  const data: ValueMap = { Name: name, Namespace: namespace, Service: "Helm" };
  const lazy: Record<string, () => Value> = {
    IsUpgrade: () => ask("isUpgrade") === true,
    IsInstall: () => ask("isUpgrade") !== true,
    Revision: () => BigInt(Number(ask("revision") ?? 1)),
  };
  for (const [key, get] of Object.entries(lazy)) {
    const set = (value: Value): void => void Object.defineProperty(data, key, { value, writable: true });
    Object.defineProperty(data, key, { get, set, enumerable: true, configurable: true });
  }
  return data;
}

function chartData({ name, version, metadata, dependencies }: Chart, isRoot: boolean): ValueMap {
  const text = (key: string, from: YamlValue = metadata): string => stringAt(from, key) ?? "";
  const annotations = Object.entries(mapAt(metadata, "annotations")).map(([key, value]) => [key, String(value ?? "")]);
  return {
    Name: name,
    Version: version,
    APIVersion: text("apiVersion"),
    AppVersion: text("appVersion"),
    Description: text("description"),
    Type: text("type"),
    Home: text("home"),
    Icon: text("icon"),
    KubeVersion: text("kubeVersion"),
    Condition: text("condition"),
    Tags: text("tags"),
    Deprecated: metadata.deprecated === true,
    Keywords: listAt(metadata, "keywords").map(String),
    Sources: listAt(metadata, "sources").map(String),
    Annotations: typed("map[string]string", Object.fromEntries(annotations)),
    Maintainers: listAt(metadata, "maintainers")
      .filter(isMap)
      .map((person) => ({ Name: text("name", person), Email: text("email", person), URL: text("url", person) })),
    Dependencies: dependencies.map(dependencyData),
    IsRoot: isRoot,
  };
}

function dependencyData(dependency: Dependency): ValueMap {
  return {
    Name: dependency.alias || dependency.name,
    Version: dependency.version,
    Repository: dependency.repository,
    Condition: dependency.condition,
    Tags: [...dependency.tags],
    Enabled: true,
    ImportValues: structuredClone(dependency.importValues),
    Alias: dependency.alias,
  };
}

const VALUES_METHODS: Readonly<Record<string, (values: ValueMap) => TemplateFunction>> = {
  AsMap: (values) => fn([], () => values),
  YAML: (values) => fn([], () => `${toYaml(values)}\n`),
  Table: (values) =>
    fn(["string"], (path) => {
      const found = atPath(values, path);
      if (!isValueMap(found)) throw new Error(`"${path}" is not a table`);
      SUBCHART_VALUES.add(found);
      return found;
    }),
  PathValue: (values) =>
    fn(["string"], (path) => {
      const found = atPath(values, path);
      if (found === undefined || isValueMap(found)) throw new Error(`"${path}" is not a value`);
      return found;
    }),
};

/** The methods of `.Values`, such as `AsMap`. */
export function valuesMethod(map: ValueMap, name: string): TemplateFunction | undefined {
  const bind = getKey(VALUES_METHODS, name);
  return bind && (typeOf(map) === VALUES_TYPE || SUBCHART_VALUES.has(map)) ? bind(map) : undefined;
}

function atPath(values: ValueMap, path: string): Value {
  return path.split(".").reduce<Value>((value, key) => (isValueMap(value) ? getKey(value, key) : undefined), values);
}
