import type { Facts } from "../../facts.ts";
import type { RenderContext } from "../../format.ts";
import { type FunctionTable, fn, int64, type Value } from "../../template/value.ts";
import { isMap, stringAt, type YamlMap, type YamlValue } from "../../yaml/index.ts";

/** The static functions that ask the cluster. With no answer, each gives what KOTS gives without a cluster. */
export function clusterFunctions({ facts, site }: RenderContext): FunctionTable {
  const version = (part: "gitVersion" | "major" | "minor"): string | undefined => {
    if (!site.kubeVersion) return stringAt(facts.ask({ about: "kubernetesVersion" }), part);
    const [, major, minor] = /^v?(\d+)(?:\.(\d+))?/.exec(site.kubeVersion) ?? [];
    return { gitVersion: site.kubeVersion, major, minor }[part];
  };
  return {
    KubernetesVersion: fn([], () => version("gitVersion")?.replace(/^v/, "") ?? "0.0.0+unknown"),
    KubernetesMajorVersion: fn([], () => version("major") ?? ""),
    KubernetesMinorVersion: fn([], () => version("minor") ?? ""),
    Distribution: fn([], () => stringAt(facts.ask({ about: "distribution" })) ?? ""),
    NodeCount: fn([], () => BigInt(Number(facts.ask({ about: "nodeCount" }) ?? 0))),
    IsKurl: fn([], () => lookup(facts, "v1", "ConfigMap", "kube-system", "kurl-config") !== undefined),
    Lookup: fn(["string", "string", "string", "string"], (...id) => withIntegers(lookup(facts, ...id) ?? {})),
  };
}

/** The object, or the list when `name` is empty; undefined if there is none. */
export function lookup(
  facts: Facts,
  apiVersion: string,
  kind: string,
  namespace: string,
  name: string,
): YamlMap | undefined {
  const answer = facts.ask({ about: "lookup", apiVersion, kind, namespace, name });
  return isMap(answer) ? answer : undefined;
}

/** Kubernetes clients hold whole numbers as int64, so that they compare with literals and print without an exponent. */
export function withIntegers(value: YamlValue): Value {
  if (typeof value === "bigint" || (typeof value === "number" && Number.isInteger(value))) return int64(value);
  if (Array.isArray(value)) return value.map(withIntegers);
  return isMap(value)
    ? Object.fromEntries(Object.entries(value).map(([key, item]) => [key, withIntegers(item)]))
    : value;
}
