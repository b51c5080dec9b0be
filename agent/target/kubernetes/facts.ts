import { distributionOfNodes } from "../../../core/distribution.ts";
import { type Question, questionKey } from "../../../core/facts.ts";
import type { ObjectId } from "../../../core/manifest.ts";
import { isMap, listAt, mapAt, stringAt, type YamlMap, type YamlValue } from "../../../core/yaml/index.ts";
import { type Cluster, type KubeObject, KubernetesError } from "../../kubernetes/cluster.ts";

const AT_ONCE = 8;

/** These change while nothing of meaning does, and would make each check look like a new version. */
const CHURN = {
  metadata: ["managedFields", "resourceVersion", "generation", "selfLink"],
  annotations: ["control-plane.alpha.kubernetes.io/leader", "endpoints.kubernetes.io/last-change-trigger-time"],
  conditions: ["lastHeartbeatTime", "lastProbeTime", "lastUpdateTime"],
};

/**
 * Answers by `questionKey`.
 * @throws {KubernetesError} If the cluster cannot answer. An outage read as absence would make a chart replace its passwords.
 */
export async function answerQuestions(cluster: Cluster, questions: readonly Question[]): Promise<YamlMap> {
  const answers: YamlMap = Object.fromEntries(questions.map((question) => [questionKey(question), null]));
  const waiting = [...questions];
  const work = async (): Promise<void> => {
    for (let question = waiting.pop(); question; question = waiting.pop())
      answers[questionKey(question)] = await answer(cluster, question);
  };
  await Promise.all(Array.from({ length: AT_ONCE }, work)).finally(() => waiting.splice(0));
  return answers;
}

async function answer(cluster: Cluster, question: Question): Promise<YamlValue> {
  const nodes = async (metadataOnly: boolean): Promise<KubeObject[]> =>
    (await unlessForbidden(cluster, () => cluster.list("v1", "Node", { metadataOnly }))) ?? [];
  switch (question.about) {
    case "kubernetesVersion":
      return cluster.version();
    case "apiVersions":
      return cluster.apiVersions();
    case "nodeCount":
      return (await nodes(true)).length;
    case "distribution":
      if (await cluster.resourceFor("apps.openshift.io/v1", "DeploymentConfig")) return "openShift";
      return distributionOfNodes(await nodes(false));
    case "lookup":
      return unlessForbidden(cluster, () => lookup(cluster, question));
    case "helmRelease":
      return nextRevision(cluster, question.namespace, question.name);
  }
}

async function unlessForbidden<T>(cluster: Cluster, read: () => Promise<T>): Promise<T | null> {
  for (let confirmed = false; ; confirmed = true) {
    try {
      return await read();
    } catch (error) {
      if (!(error instanceof KubernetesError && error.reason === "Forbidden")) throw error;
      if (confirmed) return null;
      // A server that is starting forbids even this, until it has read its roles.
      await cluster.version();
    }
  }
}

async function lookup(cluster: Cluster, id: ObjectId): Promise<YamlMap | null> {
  const { apiVersion, kind, namespace, name } = id;
  const resource = await cluster.resourceFor(apiVersion, kind);
  if (!resource) return null;
  if (!name) {
    const items = await cluster.list(apiVersion, kind, { namespace });
    return { apiVersion, kind: `${kind}List`, metadata: {}, items: items.map(steady) };
  }
  // Helm does not supply a namespace, so it finds nothing.
  if (resource.namespaced && !namespace) return null;
  const object = await cluster.get(id);
  return object ? steady(object) : null;
}

function steady(object: KubeObject): KubeObject {
  const drop = (from: YamlValue, keys: readonly string[]): void => {
    if (isMap(from)) for (const key of keys) delete from[key];
  };
  drop(mapAt(object, "metadata"), CHURN.metadata);
  drop(mapAt(object, "metadata", "annotations"), CHURN.annotations);
  for (const condition of listAt(object, "status", "conditions")) drop(condition, CHURN.conditions);
  return object;
}

/** Until a revision has succeeded it is still an install: on an upgrade, charts demand Secrets that may not exist yet. */
async function nextRevision(cluster: Cluster, namespace: string, name: string): Promise<YamlMap> {
  const labelSelector = `owner=helm,name=${name}`;
  const secrets = await cluster.list("v1", "Secret", {
    namespace: namespace || cluster.namespace,
    labelSelector,
    metadataOnly: true,
  });
  const latest = (...statuses: string[]): number =>
    secrets
      .map((secret) => mapAt(secret, "metadata", "labels"))
      .filter((labels) => statuses.length === 0 || statuses.includes(stringAt(labels, "status") ?? ""))
      .reduce((highest, labels) => Math.max(highest, Number(labels.version) || 0), 0);
  return { revision: latest() + 1, isUpgrade: latest("deployed", "superseded") > latest("uninstalled") };
}
