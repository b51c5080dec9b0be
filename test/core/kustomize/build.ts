import { kustomize } from "../../../core/kustomize/index.ts";
import { parseYaml } from "../../../core/yaml/index.ts";

/** Builds files given as text or data. `objects` is what Kubernetes would read from the output. */
export function build(files, options = {}) {
  const entries = Object.entries(files).map(([path, content]) => [
    path,
    Buffer.from(typeof content === "string" || Buffer.isBuffer(content) ? content : JSON.stringify(content)),
  ]);
  const result = kustomize(new Map(entries), "", options);
  const manifests = result.objects.map(({ manifest }) => manifest);
  return { ...result, manifests, objects: manifests.map(({ text }) => parseYaml(text)) };
}

export function patch(resource, content, target?) {
  const kustomization = { resources: ["r.yaml"], patches: [{ path: "p.yaml", target }] };
  return build({ "kustomization.yaml": kustomization, "r.yaml": resource, "p.yaml": content });
}

export function object(kind, spec, apiVersion = "v1") {
  return `apiVersion: ${apiVersion}\nkind: ${kind}\nmetadata:\n  name: web\nspec: ${spec}\n`;
}

export function frozen(value) {
  if (typeof value === "object" && value !== null) Object.values(Object.freeze(value)).forEach(frozen);
  return value;
}
