// The process behind playKubelet. Arguments: the kubeconfig, the namespace, and the source of `decide`.
import { readFileSync } from "node:fs";

const [path, namespace, source] = process.argv.slice(2);
const config: any = Bun.YAML.parse(readFileSync(path, "utf8"));
const { server, "certificate-authority-data": ca } = config.clusters[0].cluster;
const decide = new Function(`return ${source}`)();
const questions = new Map<string, (verdict: unknown) => void>();

function call(path: string, init: RequestInit = {}) {
  return fetch(`${server}/api/v1/namespaces/${namespace}/${path}`, {
    ...init,
    headers: { authorization: `Bearer ${config.users[0].user.token}`, "content-type": "application/merge-patch+json" },
    tls: { ca: atob(ca) },
  });
}

/** A function that uses the test's variables can only be run by the test. */
async function verdictOn(pod: any) {
  try {
    return decide(pod);
  } catch (error) {
    if (!(error instanceof ReferenceError)) throw error;
    const id = crypto.randomUUID();
    process.send!({ id, pod });
    return new Promise((resolve) => questions.set(id, resolve));
  }
}

async function podStatus(pod: any) {
  const verdict = await verdictOn(pod);
  if (verdict === "leave") return undefined;
  const ends = pod.spec.restartPolicy !== "Always" || pod.metadata.annotations?.["helm.sh/hook"];
  const fails = verdict === "fail";
  const ready = !ends && !fails;
  const now = new Date().toISOString();
  const ended = { terminated: { exitCode: fails ? 1 : 0, reason: fails ? "Error" : "Completed", finishedAt: now } };
  const alive = fails ? { waiting: { reason: "CrashLoopBackOff" } } : { running: { startedAt: now } };
  const state = ends ? ended : alive;
  return {
    phase: ends ? (fails ? "Failed" : "Succeeded") : "Running",
    startTime: now,
    conditions: [{ type: "Ready", status: ready ? "True" : "False", lastTransitionTime: now }],
    containerStatuses: pod.spec.containers.map(({ name, image }: any) => ({ name, image, ready, state })),
  };
}

async function settle(plural: string, statusOf: (object: any) => unknown, object: any) {
  const status = await statusOf(object);
  if (!status) return;
  // The uid keeps a verdict from landing on a later object of the same name.
  const body = JSON.stringify({ metadata: { uid: object.metadata.uid }, status });
  const response = await call(`${plural}/${object.metadata.name}/status`, { method: "PATCH", body });
  const text = await response.text();
  if (!response.ok && response.status !== 404 && !text.includes("uid")) console.error(`kubelet: ${text}`);
}

/** Each watch starts with what is pending now, so an object that was left is considered again every two seconds. */
async function tend(plural: string, statusOf: (object: any) => unknown) {
  for (;;) {
    try {
      const response = await call(`${plural}?watch=1&timeoutSeconds=2&resourceVersion=0`);
      if (!response.ok) throw new Error(await response.text());
      let rest = "";
      for await (const text of response.body!.pipeThrough(new TextDecoderStream())) {
        const lines = (rest + text).split("\n");
        rest = lines.pop()!;
        for (const { type, object } of lines.map((line) => JSON.parse(line))) {
          if (type === "DELETED" || object.status?.phase !== "Pending") continue;
          settle(plural, statusOf, object).catch((error) => console.error(`kubelet: ${error}`));
        }
      }
    } catch (error) {
      console.error(`kubelet: ${error}`);
      await Bun.sleep(1000);
    }
  }
}

process.on("message", ({ id, verdict }: any) => questions.get(id)?.(verdict));
process.on("disconnect", () => process.exit());
await Promise.all([tend("pods", podStatus), tend("persistentvolumeclaims", () => ({ phase: "Bound" }))]);
