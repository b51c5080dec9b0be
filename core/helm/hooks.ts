import { stringifyJson } from "../json.ts";
import type { Manifest } from "../manifest.ts";
import { scalarText, valueAt } from "../yaml/index.ts";

export interface Hook {
  /** Such as "pre-install", in lower case. */
  events: string[];
  /** Hooks of one event run in ascending weight. */
  weight: number;
  /** As written. With none, Helm acts as for "before-hook-creation". */
  deletePolicies: string[];
}

const EVENT = /^(?:(?:pre|post)-(?:install|upgrade|rollback|delete)|test)$/;

/** What an object's annotations say of it as a hook; undefined if it is none. */
export function hookOf(manifest: Manifest): Hook | undefined {
  const events = valueAt(manifest.metadata, "annotations", "helm.sh/hook");
  if (events === undefined) return undefined;
  const weight = scalarText(valueAt(manifest.metadata, "annotations", "helm.sh/hook-weight"));
  const policies = manifest.annotation("helm.sh/hook-delete-policy");
  return {
    events: wordsOf(events && typeof events === "object" ? stringifyJson(events) : scalarText(events)).map((event) =>
      event === "test-success" ? "test" : event,
    ),
    weight: /^[-+]?\d+$/.test(weight) ? Number(weight) : 0,
    deletePolicies: policies ? wordsOf(policies) : [],
  };
}

/** An event that Helm does not know, such as Helm 2's "crd-install". Helm leaves such a hook out. */
export function unknownEvent({ events }: Hook): string | undefined {
  return events.find((event) => !EVENT.test(event));
}

function wordsOf(list: string): string[] {
  return list.split(",").map((word) => word.trim().toLowerCase());
}
