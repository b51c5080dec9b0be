import { InputError } from "../errors.ts";
import type { Site } from "../format.ts";
import { groupOf } from "../manifest.ts";
import type { Deployable } from "../version.ts";
import { type InformerKind, parseInformer, UnsupportedKindError } from "./informer.ts";
import { WORKLOAD_KINDS } from "./judge.ts";

/** An object whose state is reported. One with a `problem` is of a kind that has no state. */
export type Subject = { name: string; namespace: string } & (
  | { kind: InformerKind; problem?: undefined }
  | { kind: string; problem: string }
);

type Version = Pick<Deployable, "plan" | "objects"> & { site: Site };

/** Each object that a version's informers name, once; or its own workloads, if they name none. */
export function subjectsOf(version: Version): Subject[] {
  const declared = version.plan.statusInformers.flatMap((text) => declaredBy(text, version.site.namespace));
  const subjects = declared.length > 0 ? declared : workloadsOf(version);
  return [...new Map(subjects.map((one) => [`${one.namespace}/${one.kind}/${one.name}`, one])).values()];
}

/** A malformed entry is skipped, as KOTS skips it. `agent release lint` names it. */
function declaredBy(text: string, namespace: string): Subject[] {
  try {
    const informer = parseInformer(text);
    return [{ ...informer, namespace: informer.namespace ?? namespace }];
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    if (!(error instanceof UnsupportedKindError)) return [];
    const { informer, problems } = error;
    return [{ ...informer, namespace: informer.namespace ?? namespace, problem: problems[0]?.problem ?? "" }];
  }
}

function workloadsOf({ plan, objects, site }: Version): Subject[] {
  return objects.flatMap(({ manifest, chart }) => {
    const { apiVersion, kind, name, namespace } = manifest.id;
    if (groupOf(apiVersion) !== "apps" || !WORKLOAD_KINDS.includes(kind)) return [];
    // A hook may never run, or be deleted once it has.
    if (chart !== undefined && manifest.annotation("helm.sh/hook") !== undefined) return [];
    const home = plan.charts.find(({ id }) => id === chart)?.namespace || site.namespace;
    return [{ kind: kind as InformerKind, name, namespace: namespace || home }];
  });
}
