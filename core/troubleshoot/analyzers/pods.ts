/** Analyzers of pods and events, whose messages are templates over the object as Go names its fields. */
import { compileRegex } from "../../regex.ts";
import { withIntegers } from "../../template/lookup.ts";
import type { Value } from "../../template/value.ts";
import { isMap, listAt, mapAt, valueAt, type YamlMap, type YamlValue } from "../../yaml/index.ts";
import { type Analyzer, requiredText, textAt, textsAt } from "./analyzer.ts";
import { namespacedFiles, referenceTo } from "./collected.ts";
import {
  filledIn,
  fillIn,
  findingOf,
  firstOutcome,
  outcomesFor,
  parseEquality,
  parseTruth,
  unmatched,
} from "./outcomes.ts";

/** Go maps, whose keys are data and keep their spelling. */
const MAPS = new Set(["labels", "annotations", "nodeSelector", "limits", "requests"]);
const INITIALISMS = new Map([
  ["uid", "UID"],
  ["apiVersion", "APIVersion"],
  ["qosClass", "QOSClass"],
]);

function withGoNames(value: YamlValue): YamlValue {
  if (Array.isArray(value)) return value.map(withGoNames);
  if (!isMap(value)) return value;
  return Object.fromEntries(
    Object.entries(value).map(([key, item]) => [
      INITIALISMS.get(key) ?? key.charAt(0).toUpperCase() + key.slice(1),
      MAPS.has(key) ? item : withGoNames(item),
    ]),
  );
}

function asStruct(object: YamlMap): Value {
  const metadata = mapAt(object, "metadata");
  return withIntegers(withGoNames({ ...object, ...metadata, objectMeta: metadata }));
}

function troubleOf(container: YamlValue): { reason: string; message: string } | undefined {
  const state = valueAt(container, "state", "waiting") ?? valueAt(container, "state", "terminated");
  const code = textAt(state, "exitCode");
  const reason = textAt(state, "reason") || (code && (code === "0" ? "Completed" : `ExitCode:${code}`));
  return reason ? { reason, message: textAt(state, "message") } : undefined;
}

/** The STATUS column of `kubectl get pods`, with the words behind it. */
function statusOf(pod: YamlMap): { reason: string; message: string } {
  const own = {
    reason: textAt(pod, "status", "reason") || textAt(pod, "status", "phase"),
    message:
      textAt(pod, "status", "message") ||
      textAt(
        listAt(pod, "status", "conditions").find((one) => textAt(one, "message")),
        "message",
      ),
  };
  if (textAt(pod, "metadata", "deletionTimestamp"))
    return { ...own, reason: own.reason === "NodeLost" ? "Unknown" : "Terminating" };
  const inits = listAt(pod, "status", "initContainerStatuses");
  const sidecars = listAt(pod, "spec", "initContainers").filter((one) => textAt(one, "restartPolicy") === "Always");
  for (const [index, init] of inits.entries()) {
    const isSidecar = sidecars.some((one) => textAt(one, "name") === textAt(init, "name"));
    if (valueAt(init, "state", "terminated", "exitCode") === 0) continue;
    if (isSidecar && (valueAt(init, "started") === true || own.reason === "Succeeded")) continue;
    const trouble = troubleOf(init);
    return trouble && trouble.reason !== "PodInitializing"
      ? { ...trouble, reason: `Init:${trouble.reason}` }
      : { ...own, reason: `Init:${index}/${inits.length}` };
  }
  const troubles = listAt(pod, "status", "containerStatuses").flatMap((container) => troubleOf(container) ?? []);
  const worst = troubles.find(({ reason }) => reason !== "Completed");
  return worst ?? (own.reason === "Succeeded" ? (troubles[0] ?? own) : own);
}

function isHealthy(pod: YamlMap, reason: string): boolean {
  if (textAt(pod, "status", "phase") === "Succeeded") return true;
  return (
    reason === "Running" &&
    listAt(pod, "status", "containerStatuses").every(
      (container) => valueAt(container, "ready") === true || troubleOf(container)?.reason === "Completed",
    )
  );
}

export const clusterPodStatuses: Analyzer = {
  title: () => "Pod statuses",
  needs: (fields) => namespacedFiles("pods", textsAt(fields, "namespaces")),
  parseWhen: (when) => parseEquality(when, "!= Healthy"),
  run: ({ fields, collected }) =>
    collected.objectsIn("pods", textsAt(fields, "namespaces")).flatMap((pod) => {
      const status = statusOf(pod);
      const outcome = firstOutcome(fields, (when) => {
        const { name, equal } = parseEquality(when, "!= Healthy");
        if (name === "Healthy") return isHealthy(pod, status.reason) === equal;
        return [status.reason, textAt(pod, "status", "phase")].includes(name) === equal;
      });
      if (!outcome) return [];
      const data = asStruct({ ...pod, status: { ...mapAt(pod, "status"), ...status } });
      const message = outcome.message || "Pod {{ .Namespace }}/{{ .Name }} is {{ .Status.Reason }}";
      return {
        ...filledIn(findingOf({ ...outcome, message }), data),
        title: fillIn(textAt(fields, "checkName") || "Pod {{ .Namespace }}/{{ .Name }} status", data),
        involvedObject: referenceTo(pod, "v1", "Pod"),
      };
    }),
};

export const event: Analyzer = {
  title: (fields) => `Event ${textAt(fields, "reason")}`,
  needs: (fields) => namespacedFiles("events", textsAt(fields, "namespace")),
  validate(fields) {
    requiredText(fields, "reason");
    compileRegex(textAt(fields, "regex"));
  },
  parseWhen: parseTruth,
  run({ fields, collected, namespace }) {
    const [reason, kind, pattern] = [
      textAt(fields, "reason"),
      textAt(fields, "kind"),
      compileRegex(textAt(fields, "regex")),
    ];
    const found = collected
      .objectsIn("events", [namespace])
      .filter((one) => textAt(one, "reason") === reason && pattern.test(textAt(one, "message")))
      .find((one) => !kind || textAt(one, "involvedObject", "kind").toLowerCase() === kind.toLowerCase());
    const [outcome] = outcomesFor(fields, found !== undefined);
    if (!outcome) return [unmatched(`There is ${found ? "an" : "no"} event with reason ${reason}`)];
    return [filledIn(findingOf(outcome), asStruct(found ?? {}))];
  },
};
