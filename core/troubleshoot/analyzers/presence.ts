/** Analyzers that ask whether one thing exists. They ignore `when`. */
import { mapAt, valueAt, type YamlMap } from "../../yaml/index.ts";
import { type Analyzer, type Finding, NotRun, requiredText, textAt, textsAt } from "./analyzer.ts";
import { clusterFiles, nameOf, namespacedFiles, RESOURCES } from "./collected.ts";
import { findingOf, type Level, outcomesOf } from "./outcomes.ts";

function presence(fields: YamlMap, thing: string, found: boolean): Finding {
  const levels: Level[] = found ? ["pass"] : ["fail", "warn"];
  const outcomes = outcomesOf(fields);
  const [outcome] = levels.flatMap((level) => outcomes.filter((candidate) => candidate.level === level));
  const message = outcome?.message || `${thing} was ${found ? "found" : "not found"}`;
  return findingOf({ level: found ? "pass" : "fail", ...outcome, message });
}

function isDefaultClass(object: YamlMap): boolean {
  return ["storageclass.kubernetes.io", "storageclass.beta.kubernetes.io"].some(
    (group) => textAt(object, "metadata", "annotations", `${group}/is-default-class`) === "true",
  );
}

export const storageClass: Analyzer = {
  title: (fields) =>
    textAt(fields, "storageClassName")
      ? `Storage class ${textAt(fields, "storageClassName")}`
      : "Default Storage Class",
  needs: () => clusterFiles("storage-classes"),
  run({ fields, collected }) {
    const name = textAt(fields, "storageClassName");
    const found = collected
      .objects("storage-classes")
      .some((one) => (name ? nameOf(one) === name : isDefaultClass(one)));
    const { isWarn, ...finding } = presence(fields, name ? `Storage class ${name}` : "A default storage class", found);
    // In Troubleshoot a missing class fails even where the spec only warns.
    return [isWarn ? { ...finding, isFail: true } : finding];
  },
};

export const customResourceDefinition: Analyzer = {
  title: (fields) => `Custom resource definition ${textAt(fields, "customResourceDefinitionName")}`,
  needs: () => clusterFiles("custom-resource-definitions"),
  validate: (fields) => void requiredText(fields, "customResourceDefinitionName"),
  run({ fields, collected }) {
    const name = textAt(fields, "customResourceDefinitionName");
    const found = collected.objects("custom-resource-definitions").some((one) => nameOf(one) === name);
    return [presence(fields, `Custom resource definition ${name}`, found)];
  },
};

export const ingress: Analyzer = {
  title: (fields) => `Ingress ${textAt(fields, "ingressName")}`,
  needs: (fields) => namespacedFiles("ingress", textsAt(fields, "namespace")),
  validate: (fields) => void requiredText(fields, "ingressName"),
  run({ fields, collected, namespace }) {
    const name = textAt(fields, "ingressName");
    const found = collected.objectsIn("ingress", [namespace]).some((one) => nameOf(one) === name);
    return [presence(fields, `Ingress ${namespace}/${name}`, found)];
  },
};

const PULL_SECRETS = `${RESOURCES}/image-pull-secrets/*/*.json`;
/** A cluster with no pull secret leaves no file, so one of these must show that it was asked. */
const SIGNS_OF_COLLECTION = ["namespaces", "nodes", "groups"].flatMap(clusterFiles);

/** Docker's config names a registry by host or by URL, and Docker Hub in three ways. */
function hostOf(registry: string): string {
  const host = registry.replace(/^https?:\/\//, "").replace(/\/(?:v[12]\/?)?$/, "");
  return host.toLowerCase().replace(/^(?:index|registry-1)\.(docker\.io)$/, "$1");
}

export const imagePullSecret: Analyzer = {
  title: () => "Image Pull Secrets",
  needs: () => [PULL_SECRETS, ...clusterFiles("image-pull-secrets"), ...SIGNS_OF_COLLECTION],
  validate: (fields) => void requiredText(fields, "registryName"),
  run({ fields, collected }) {
    const registry = textAt(fields, "registryName");
    const paths = collected.matching(PULL_SECRETS);
    const found = paths.some((path) =>
      Object.keys(mapAt(collected.data(path)))
        .map(hostOf)
        .includes(hostOf(registry)),
    );
    const failure = found ? "" : collected.failureOf("image-pull-secrets");
    if (failure || (paths.length === 0 && !SIGNS_OF_COLLECTION.some((path) => collected.has(path))))
      throw new NotRun(`image pull secrets were not collected${failure}`);
    return [presence(fields, `A pull secret for ${registry}`, found)];
  },
};

/** Reads what the collector of the same type wrote. */
function keyed(type: "secret" | "configMap", kind: string): Analyzer {
  const folder = `${type.toLowerCase()}s`;
  const stem = (fields: YamlMap, namespace: string): string =>
    `${folder}/${namespace}/${textAt(fields, `${type}Name`)}`;
  return {
    title: (fields) => `${kind} ${textAt(fields, `${type}Name`)}`,
    needs: (fields) => [`${stem(fields, "*")}.json`, `${stem(fields, "*")}/*.json`],
    validate: (fields) => void requiredText(fields, `${type}Name`),
    run({ fields, collected, namespace }) {
      const [key, base] = [textAt(fields, "key"), stem(fields, namespace)];
      const path = key ? `${base}/${key}.json` : (collected.matching(`${base}/*.json`)[0] ?? `${base}.json`);
      const data = collected.data(path);
      const found = valueAt(data, `${type}Exists`) === true && (!key || valueAt(data, "keyExists") === true);
      const thing = `${kind} ${namespace}/${textAt(fields, `${type}Name`)}`;
      return [presence(fields, key ? `Key ${key} of ${thing}` : thing, found)];
    },
  };
}

export const secret: Analyzer = keyed("secret", "Secret");
export const configMap: Analyzer = keyed("configMap", "ConfigMap");
