import { ascending } from "../compare.ts";
import { groupOf } from "../manifest.ts";
import { versionOf } from "./field-spec.ts";
import type { Resource } from "./resources.ts";
import type { Setting } from "./setting.ts";

const FIRST = `Namespace ResourceQuota StorageClass CustomResourceDefinition ServiceAccount PodSecurityPolicy Role
  ClusterRole RoleBinding ClusterRoleBinding ConfigMap Secret Endpoints Service LimitRange PriorityClass
  PersistentVolume PersistentVolumeClaim Deployment StatefulSet CronJob PodDisruptionBudget`.split(/\s+/);
const LAST = ["MutatingWebhookConfiguration", "ValidatingWebhookConfiguration"];

/** Orders the output as `sortOptions` asks: by default, what others depend on comes first. */
export function sortResources(resources: Resource[], options: Setting): Resource[] {
  options.allow("order", "legacySortOptions");
  if (options.isSet) options.get("order").requiredText();
  const custom = options.get("legacySortOptions").allow("orderFirst", "orderLast");
  if (options.get("order").oneOf(["legacy", "fifo"], "legacy") === "fifo") {
    if (custom.isSet) custom.fail('legacySortOptions does not go with the order "fifo"', "Remove one of them");
    return resources;
  }
  const kinds = (field: string, usual: string[]): string[] =>
    custom.isSet
      ? custom
          .get(field)
          .items()
          .map((kind) => kind.text())
      : usual;
  const ranks = new Map([
    ...kinds("orderFirst", FIRST).map((kind, index, all): [string, number] => [kind, index - all.length]),
    ...kinds("orderLast", LAST).map((kind, index): [string, number] => [kind, index + 1]),
  ]);
  return resources
    .map((resource) => {
      const { apiVersion, kind, namespace, name } = resource.id;
      // "~" stands for a missing part, which therefore sorts last; but the core Namespace precedes its namesakes.
      const group = groupOf(apiVersion) || (kind === "Namespace" ? "" : "~G");
      const key = `${group}_${versionOf(apiVersion) || "~V"}_${kind}\0${namespace || "~X"}|${name}`;
      return { resource, rank: ranks.get(kind) ?? 0, key };
    })
    .sort((a, b) => a.rank - b.rank || ascending(a.key, b.key))
    .map(({ resource }) => resource);
}
