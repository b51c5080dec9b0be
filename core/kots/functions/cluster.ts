import type { RenderContext } from "../../format.ts";
import { lookup, withIntegers } from "../../template/lookup.ts";
import { type FunctionTable, fn } from "../../template/value.ts";
import { stringAt } from "../../yaml/index.ts";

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
