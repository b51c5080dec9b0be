import { selects } from "../../health/pods.ts";
import type { YamlMap } from "../../yaml/index.ts";
import { type Analyzer, type Finding, textAt, textsAt } from "./analyzer.ts";
import { nameOf, namespacedFiles, referenceTo } from "./collected.ts";
import { compare, decide, findingOf, outcomesOf, parseComparison, unreadable } from "./outcomes.ts";

interface Workload {
  kind: string;
  apiVersion: string;
  /** The field of `status` behind each word that a `when` may start with. */
  counts: ReadonlyMap<string, string>;
  example: string;
  describe(object: YamlMap): string;
  /** For a check with no outcomes. */
  isWell(object: YamlMap): boolean;
}

const count = (object: YamlMap, field: string): number => Number(textAt(object, "status", field));
const wanted = (object: YamlMap, field: string): number => Number(textAt(object, "spec", field) || 1);

function namespacesOf(fields: YamlMap): string[] {
  return [...textsAt(fields, "namespace"), ...textsAt(fields, "namespaces")];
}

function selectorOf(fields: YamlMap): YamlMap {
  const terms = textsAt(fields, "selector").flatMap((text) => text.split(","));
  const matchExpressions = terms.map((term) => {
    const { left, operator, right } = parseComparison(term, "app=web");
    if (!left || (operator !== "==" && operator !== "!=")) throw unreadable(term, "app=web");
    return { key: left, operator: operator === "==" ? "In" : "NotIn", values: [right] };
  });
  return { matchExpressions };
}

function statusAnalyzer({ kind, apiVersion, counts, example, describe, isWell }: Workload): Analyzer {
  const resource = `${kind.toLowerCase()}s`;

  function parseWhen(when: string): (object: YamlMap) => boolean {
    if (when === "absent") return () => false;
    const { left, operator, right } = parseComparison(when, example);
    const field = counts.get(left);
    if (!field || !/^\d+$/.test(right)) throw unreadable(when, example);
    return (object) => compare(count(object, field), operator, Number(right));
  }

  function judge(fields: YamlMap, object: YamlMap): Finding {
    const involvedObject = referenceTo(object, apiVersion, kind);
    const message = `${kind} ${involvedObject.namespace}/${involvedObject.name} ${describe(object)}`;
    if (outcomesOf(fields).length === 0)
      return { ...findingOf({ level: isWell(object) ? "pass" : "fail", message }), involvedObject };
    return { ...decide(fields, message, (when) => parseWhen(when)(object)), involvedObject };
  }

  return {
    title: (fields) => `${textAt(fields, "name") || kind} Status`,
    needs: (fields) => namespacedFiles(resource, namespacesOf(fields)),
    validate: (fields) => void selectorOf(fields),
    parseWhen,
    run({ fields, collected, namespace }) {
      const [name, named, selector] = [textAt(fields, "name"), namespacesOf(fields), selectorOf(fields)];
      const namespaces = name && named.length === 0 ? [namespace] : named;
      const objects = collected
        .objectsIn(resource, namespaces)
        .filter((object) => (!name || nameOf(object) === name) && selects(selector, object));
      if (name && objects.length === 0) {
        const absent = outcomesOf(fields).find(({ when }) => when === "absent");
        const message = absent?.message || `${kind} ${name} was not found in ${namespaces.join(", ")}`;
        return [findingOf({ level: "fail", ...absent, message })];
      }
      if (name) return objects.map((object) => judge(fields, object));
      return objects
        .filter((object) => outcomesOf(fields).length > 0 || !isWell(object))
        .map((object) => ({
          ...judge(fields, object),
          title: `${textAt(object, "metadata", "namespace")}/${nameOf(object)} ${kind} Status`,
        }));
    },
  };
}

const REPLICATED: Omit<Workload, "kind"> = {
  apiVersion: "apps/v1",
  counts: new Map([
    ["", "readyReplicas"],
    ["ready", "readyReplicas"],
    ["available", "availableReplicas"],
  ]),
  example: "< 1",
  describe: (object) => `has ${count(object, "readyReplicas")} of ${wanted(object, "replicas")} replicas ready`,
  isWell: (object) => count(object, "readyReplicas") >= wanted(object, "replicas"),
};

export const deploymentStatus: Analyzer = statusAnalyzer({ ...REPLICATED, kind: "Deployment" });
export const statefulsetStatus: Analyzer = statusAnalyzer({ ...REPLICATED, kind: "StatefulSet" });
export const replicasetStatus: Analyzer = statusAnalyzer({ ...REPLICATED, kind: "ReplicaSet" });
export const jobStatus: Analyzer = statusAnalyzer({
  kind: "Job",
  apiVersion: "batch/v1",
  counts: new Map(["succeeded", "failed", "active"].map((field) => [field, field])),
  example: "failed > 0",
  describe: (object) => `has ${count(object, "succeeded")} succeeded and ${count(object, "failed")} failed pods`,
  isWell: (object) => count(object, "failed") === 0 || count(object, "succeeded") >= wanted(object, "completions"),
});
