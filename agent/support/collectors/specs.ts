import { InputError, messageOf, type Problem } from "../../../core/errors.ts";
import { embeddedSpecs, specsInText } from "../../../core/kots/embedded-specs.ts";
import { describeId, idOf, Manifest } from "../../../core/manifest.ts";
import { mapInParallel } from "../../../core/parallel.ts";
import { decodeText } from "../../../core/text.ts";
import { distinct } from "../../../core/troubleshoot/spec.ts";
import { mapAt, stringAt, valueAt, type YamlMap } from "../../../core/yaml/index.ts";
import { type Cluster, KubernetesError } from "../../kubernetes/cluster.ts";
import { displayUrl } from "../../net/errors.ts";
import type { Network } from "../../net/network.ts";

type Warn = (problem: Problem) => void;

const SELECTORS = ["troubleshoot.sh/kind=support-bundle", "troubleshoot.io/kind=support-bundle"];
const TIMEOUT_MS = 10_000;
const MAX_BYTES = 4 * 1024 * 1024;

/**
 * The specs in labelled Secrets and ConfigMaps. Only the given namespaces are searched, since a spec runs commands
 * with the agent's rights. Where a bundle is sent is for the release to say, so `afterCollection` is dropped.
 */
export async function clusterSpecs(cluster: Cluster, namespaces: readonly string[], warn: Warn): Promise<YamlMap[]> {
  const found: YamlMap[] = [];
  const searches = SELECTORS.flatMap((selector) => ["Secret", "ConfigMap"].map((kind) => [kind, selector] as const));
  for (const namespace of new Set(namespaces.filter((name) => name && name !== "*"))) {
    for (const [kind, labelSelector] of searches) {
      try {
        const signal = AbortSignal.timeout(TIMEOUT_MS);
        for (const object of await cluster.list("v1", kind, { namespace, labelSelector, signal })) {
          found.push(...embeddedSpecs(new Manifest(object, { file: describeId(idOf(object)) }), warn));
        }
      } catch (error) {
        warn({ problem: "Some specs in the cluster may have been missed", detail: messageOf(error) });
        if (!(error instanceof KubernetesError && error.status === 403)) return distinct(found.map(withoutUploads));
      }
    }
  }
  return distinct(found.map(withoutUploads));
}

/**
 * Replaces each document that has a `spec.uri` with those of its kind at that address, or keeps it if they cannot be
 * had. Their own `uri` and `afterCollection` are ignored. Not for a site in an air gap.
 */
export async function followUris(documents: readonly YamlMap[], network: Network, warn: Warn): Promise<YamlMap[]> {
  const followed = await mapInParallel(documents, 4, async (document) => {
    const uri = stringAt(document, "spec", "uri");
    // Fetched redactors could only take away from those that the operator has seen.
    if (!uri || document.kind === "Redactor") return [document];
    try {
      const options = { retry: false, maxBytes: MAX_BYTES, signal: AbortSignal.timeout(TIMEOUT_MS) } as const;
      const { ok, status, body } = await network.read(uri, options);
      if (!ok) throw new InputError({ problem: `It answered ${status}` });
      const specs = specsInText(decodeText(body, displayUrl(uri)), { file: displayUrl(uri) });
      if (!specs.some(({ kind }) => kind === document.kind)) {
        throw new InputError({ problem: `It holds no ${idOf(document).kind}` });
      }
      const afterCollection = valueAt(document, "spec", "afterCollection");
      return specs
        .filter(({ kind }) => kind === document.kind || kind === "Redactor")
        .map(withoutUploads)
        .map((each) => (afterCollection ? { ...each, spec: { ...mapAt(each, "spec"), afterCollection } } : each));
    } catch (error) {
      const where = URL.canParse(uri) ? displayUrl(uri) : "spec.uri";
      warn({ problem: `Using the release's own spec, not the one at ${where}`, detail: messageOf(error) });
      return [document];
    }
  });
  return followed.flat();
}

function withoutUploads(document: YamlMap): YamlMap {
  const { afterCollection: _dropped, ...spec } = mapAt(document, "spec");
  return { ...document, spec };
}
