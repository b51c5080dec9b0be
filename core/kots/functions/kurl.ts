import type { Facts } from "../../facts.ts";
import { lookup } from "../../template/lookup.ts";
import { type FunctionTable, fn } from "../../template/value.ts";
import { isMap, listAt, mapAt, stringAt, type YamlMap, type YamlValue } from "../../yaml/index.ts";

type Scalar = string | bigint | boolean;

/** The kURL context: fields of the Installer that built the cluster, by paths such as `Kubernetes.Version`. */
export function kurlFunctions(facts: Facts): FunctionTable {
  const fields = (): [string, Scalar][] => flatten(installerSpec(facts), []);
  // Paths use Go's field names, which differ from the resource's keys in case alone.
  const field = (path: string): Scalar | undefined =>
    fields().find(([key]) => key.toLowerCase() === path.toLowerCase())?.[1];
  const typedField = (empty: Scalar): FunctionTable[string] =>
    fn(["string"], (path) => {
      const value = field(path);
      return typeof value === typeof empty ? value : empty;
    });
  return {
    KurlString: typedField(""),
    KurlInt: typedField(0n),
    KurlBool: typedField(false),
    KurlOption: fn(["string"], (path) => String(field(path) ?? "")),
    KurlAll: fn([], () =>
      fields()
        .map(([path, value]) => `${path}:${value}`)
        .sort()
        .join(" "),
    ),
  };
}

/** That of the Installer named "base", else of the newest. */
function installerSpec(facts: Facts): YamlMap {
  const installers = listAt(lookup(facts, "cluster.kurl.sh/v1beta1", "Installer", "default", ""), "items");
  const created = (installer: YamlValue): number =>
    Date.parse(stringAt(installer, "metadata", "creationTimestamp") ?? "") || 0;
  const base = installers.find((installer) => stringAt(installer, "metadata", "name") === "base");
  return mapAt(base ?? installers.sort((a, b) => created(b) - created(a))[0], "spec");
}

function flatten(value: YamlValue, path: readonly string[]): [string, Scalar][] {
  if (isMap(value)) {
    return Object.entries(value).flatMap(([key, item]) =>
      flatten(item, [...path, key.charAt(0).toUpperCase() + key.slice(1)]),
    );
  }
  if (typeof value === "number") return Number.isInteger(value) ? [[path.join("."), BigInt(value)]] : [];
  return typeof value === "object" ? [] : [[path.join("."), value]];
}
