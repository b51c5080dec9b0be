import { InputError } from "../errors.ts";
import { didYouMean } from "../suggest.ts";

const ALIASES = {
  Deployment: ["deployment", "deployments", "deploy"],
  StatefulSet: ["statefulset", "statefulsets", "sts"],
  DaemonSet: ["daemonset", "daemonsets", "ds"],
  Service: ["service", "services", "svc"],
  Ingress: ["ingress", "ingresses", "ing"],
  PersistentVolumeClaim: ["persistentvolumeclaim", "persistentvolumeclaims", "pvc"],
} as const;

export type InformerKind = keyof typeof ALIASES;

const KINDS: ReadonlyMap<string, InformerKind> = new Map(
  Object.entries(ALIASES).flatMap(([kind, aliases]) => aliases.map((alias) => [alias, kind as InformerKind] as const)),
);

/** An object whose state counts towards the app's. */
export interface Informer {
  kind: InformerKind;
  name: string;
  /** Undefined for the app's own. */
  namespace: string | undefined;
}

/** An informer of the right form whose kind has no state. KOTS shows it as missing, where it skips a malformed one. */
export class UnsupportedKindError extends InputError {
  constructor(readonly informer: Omit<Informer, "kind"> & { kind: string }) {
    const kinds = Object.values(ALIASES).map(([name]) => name);
    super({
      problem: `A status informer cannot watch the kind "${informer.kind}"`,
      remedy: didYouMean(informer.kind, KINDS.keys()) ?? `Use one of: ${kinds.join(", ")}`,
    });
  }
}

/**
 * Reads a templated entry of `statusInformers`: `[namespace/]kind/name`, with the kind in any case.
 * @example parseInformer("db/STS/postgres") // { kind: "StatefulSet", name: "postgres", namespace: "db" }
 * @throws {InputError} If it has another form; an UnsupportedKindError if only its kind is wrong.
 */
export function parseInformer(text: string): Informer {
  const [, namespace, written, name] = /^(?:([^/\s]+)\/)?([^/\s]+)\/([^/\s]+)$/.exec(text.trim()) ?? [];
  if (written === undefined || name === undefined) {
    throw new InputError({
      problem: `Status informer ${JSON.stringify(text)} is not of the form [namespace/]kind/name`,
      remedy: "Write it as in deployment/web",
    });
  }
  const kind = KINDS.get(written.toLowerCase());
  if (!kind) throw new UnsupportedKindError({ kind: written, name, namespace });
  return { kind, name, namespace };
}
