import { InputError } from "../../../core/errors.ts";
import { idOf, type ObjectId } from "../../../core/manifest.ts";
import { mapInParallel } from "../../../core/parallel.ts";
import { listAt, mapAt, stringAt, type YamlMap } from "../../../core/yaml/index.ts";
import type { KubeObject } from "../../kubernetes/cluster.ts";
import type { Run } from "./collector.ts";
import { milliseconds, required, text, texts } from "./fields.ts";
import { jsonFile } from "./json-file.ts";
import { containerNames, containerStatuses } from "./pods.ts";

const TIMEOUT_MS = 90_000;
const CLEAN_UP_MS = 20_000;
const LABELS = { "troubleshoot-role": "run-collector", "app.kubernetes.io/managed-by": "longshore" };
const HOPELESS = ["ImagePullBackOff", "ErrImageNeverPull", "InvalidImageName"];
/** Prints `/proc/sys/net/ipv4/ip_forward = 1` and so on. */
const READ_SYSCTLS = "grep -rs '' /proc/sys/net/ipv4 /proc/sys/net/bridge /proc/sys/vm | sed 's/:/ = /'";

export function run(fields: YamlMap, context: Run): Promise<void> {
  const container = containerOf(fields, texts(fields, "command"), texts(fields, "args"));
  const podSpec = { containers: [container], serviceAccountName: text(fields, "serviceAccountName") };
  return runPod({ ...fields, podSpec }, context);
}

export async function runPod(fields: YamlMap, context: Run): Promise<void> {
  const name = text(fields, "collectorName") || text(fields, "name") || "run-pod";
  const folder = text(fields, "name") || name;
  const spec = mapAt(fields, "podSpec");
  if (listAt(spec, "containers").length === 0) throw new InputError({ problem: '"podSpec" has no containers' });
  await withPod(context, fields, name, spec, async (pod) => {
    const { namespace, name: actual } = idOf(pod);
    await context.emit(`${folder}/${name}.json`, jsonFile(pod));
    const events = await context.cluster
      .list("v1", "Event", { namespace, fieldSelector: `involvedObject.name=${actual}`, signal: context.signal })
      .catch((error: unknown) => void context.fail(error));
    if (events) await context.emit(`${folder}/${name}-events.json`, jsonFile({ kind: "EventList", items: events }));
    await emitLog(context, pod, `${folder}/${name}.log`);
  });
}

export async function sysctl(fields: YamlMap, context: Run): Promise<void> {
  const containers = [containerOf(fields, ["sh", "-c", READ_SYSCTLS], [])];
  const ready = (await context.cluster.list("v1", "Node", { signal: context.signal })).filter((node) =>
    listAt(node, "status", "conditions").some(
      (each) => text(each, "type") === "Ready" && text(each, "status") === "True",
    ),
  );
  await mapInParallel(ready, 8, async (node) => {
    const nodeName = idOf(node).name;
    const spec = { containers, nodeName, hostNetwork: true, tolerations: [{ operator: "Exists" }] };
    await withPod(context, fields, "sysctl", spec, (pod) => emitLog(context, pod, `sysctl/${nodeName}`)).catch(
      context.fail,
    );
  });
}

function containerOf(fields: YamlMap, command: string[], args: string[]): YamlMap {
  const imagePullPolicy = text(fields, "imagePullPolicy") || "IfNotPresent";
  return { name: "collector", image: required(fields, "image"), imagePullPolicy, command, args };
}

/** A pod that never started gets no log, not an empty one, so that no analyzer judges it. */
async function emitLog({ cluster, signal, emit }: Run, pod: KubeObject, path: string): Promise<void> {
  if (stringAt(pod, "status", "phase") === "Pending") return;
  const { namespace, name } = idOf(pod);
  await emit(path, await cluster.logs(namespace, name, { query: { container: containerNames(pod)[0] }, signal }));
}

/** Starts a pod, hands it over when it ends or its time is up, and removes all that it made. */
async function withPod(
  context: Run,
  fields: YamlMap,
  label: string,
  given: YamlMap,
  use: (pod: KubeObject) => Promise<void>,
): Promise<void> {
  const { cluster, signal } = context;
  const timeoutMs = milliseconds(fields, "timeout") ?? TIMEOUT_MS;
  const namespace = text(fields, "namespace") || (await homeOf(context));
  // A name of its own cannot clash with another run, nor make the clean-up remove what someone else made.
  const stem = label.toLowerCase().match(/[a-z0-9]+/g) ?? ["run"];
  const name = `${stem.join("-").slice(0, 50)}-${crypto.randomUUID().slice(0, 8)}`;
  const metadata = { name, namespace, labels: LABELS };
  const made: ObjectId[] = [];
  // It takes no signal: an object whose creation was abandoned midway would be left behind.
  const create = async (object: KubeObject): Promise<KubeObject> => {
    signal.throwIfAborted();
    const created = await cluster.create(object);
    made.push(idOf(object));
    return created;
  };
  try {
    const login = mapAt(fields, "imagePullSecret");
    const type = text(login, "type") || "kubernetes.io/dockerconfigjson";
    if (login.data) await create({ apiVersion: "v1", kind: "Secret", metadata, type, data: login.data });
    const secret = login.data ? name : text(login, "name");
    const spec = {
      restartPolicy: "Never",
      // Ends the pod even if the agent is killed.
      activeDeadlineSeconds: Math.ceil(timeoutMs / 1000) + 60,
      ...given,
      imagePullSecrets: [...listAt(given, "imagePullSecrets"), ...(secret ? [{ name: secret }] : [])],
    };
    const annotations = mapAt(fields, "annotations");
    let pod = await create({ apiVersion: "v1", kind: "Pod", metadata: { ...metadata, annotations }, spec });
    const hasEnded = (latest: KubeObject | undefined): boolean => {
      pod = latest ?? pod;
      return !latest || /^(Succeeded|Failed)$/.test(stringAt(pod, "status", "phase") ?? "") || Boolean(obstacleOf(pod));
    };
    const ended = await cluster.waitFor(idOf(pod), hasEnded, { timeoutMs, signal });
    if (!ended) context.fail(`Pod "${name}" did not end within ${timeoutMs / 1000} s`);
    else if (obstacleOf(pod)) context.fail(`Pod "${name}" cannot start: ${obstacleOf(pod)}`);
    await use(pod);
  } finally {
    for (const id of made.reverse()) {
      await cluster.delete(id, { signal: AbortSignal.timeout(CLEAN_UP_MS) }).catch(context.fail);
    }
  }
}

/** Before the first deploy, the app's namespace may not exist. */
async function homeOf({ cluster, namespace, signal }: Run): Promise<string> {
  const id = { apiVersion: "v1", kind: "Namespace", namespace: "", name: namespace };
  const exists = await cluster.get(id, { signal }).then(Boolean, () => true);
  return exists ? namespace : cluster.namespace;
}

function obstacleOf(pod: KubeObject): string | undefined {
  return containerStatuses(pod)
    .map((status) => stringAt(status, "state", "waiting", "reason") ?? "")
    .find((reason) => HOPELESS.includes(reason));
}
