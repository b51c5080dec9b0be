import { mkdtempSync } from "node:fs";
import { join } from "node:path";
import { writeTree } from "../../test/support/agent.ts";
import { type Cost, type Finding, measure } from "./measure.ts";
import { asJsonLog, sampleLog } from "./sample-log.ts";
import { type Bench, BenchError, type Scenario } from "./scenario.ts";

const MB = 1e6;
const MIN_SPEED = 30;
const MAX_SPREAD = 1.2;

const SPEC = {
  apiVersion: "troubleshoot.sh/v1beta2",
  kind: "SupportBundle",
  metadata: { name: "logs" },
  spec: { collectors: [{ logs: { name: "web", selector: ["app=web"], limits: { maxAge: "24h" } } }] },
};
const POD = { metadata: { name: "web", namespace: "default" }, spec: { containers: [{ name: "web" }] } };
const ANSWERS: Record<string, object> = {
  "/version": { major: "1", minor: "34", gitVersion: "v1.34.0" },
  "/api": { kind: "APIVersions", versions: ["v1"] },
  "/apis": { kind: "APIGroupList", groups: [] },
  "/api/v1": {
    groupVersion: "v1",
    resources: [{ name: "pods", kind: "Pod", namespaced: true, verbs: ["get", "list"] }],
  },
  "/api/v1/namespaces/default/pods": { apiVersion: "v1", kind: "PodList", metadata: {}, items: [POD] },
};

export const redact: Scenario = {
  summary: "A whole support bundle of 100 MB and of 1 GB of pod logs, with the built-in redactors",
  async *run(bench) {
    const peaks: number[] = [];
    for (const megabytes of [100, 1000]) {
      const cost = await bundleOf(bench, sampleLog(), megabytes);
      peaks.push(cost.bytes / MB);
      yield speedOf(`${megabytes} MB of logs`, megabytes, cost);
    }
    const [small = NaN, large = NaN] = peaks;
    yield {
      subject: "memory, 1 GB / 100 MB",
      figures: `${(large / small).toFixed(2)}x (${Math.round(large)} / ${Math.round(small)} MB)`,
      target: { text: "within 20%", met: large / small <= MAX_SPREAD },
    };
    const escaped = asJsonLog(sampleLog());
    yield speedOf("JSON logs with escapes", (100 * escaped.length) / MB, await bundleOf(bench, escaped, 100));
  },
};

function speedOf(subject: string, megabytes: number, { seconds, cpuSeconds }: Cost): Finding {
  return {
    subject,
    figures: `${Math.round(megabytes / seconds)} MB/s (${Math.round(megabytes / cpuSeconds)} MB per processor second)`,
    target: { text: `at least ${MIN_SPEED} MB/s`, met: megabytes / seconds >= MIN_SPEED },
  };
}

async function bundleOf({ agent, folder: parent }: Bench, log: Buffer, times: number): Promise<Cost> {
  await using server = serveLog(log, times);
  const folder = mkdtempSync(join(parent, "run-"));
  writeTree(folder, {
    "web/Chart.yaml": "apiVersion: v2\nname: web\nversion: 1.0.0\n",
    "web/templates/spec.yaml": JSON.stringify(SPEC),
    kubeconfig: JSON.stringify({
      "current-context": "bench",
      contexts: [{ name: "bench", context: { cluster: "bench" } }],
      clusters: [{ name: "bench", cluster: { server: server.url.origin } }],
    }),
  });
  await measure([{ command: [agent, "install", "web", "--data-dir", "data"] }], folder);
  const command = [agent, "support-bundle", "--data-dir", "data", "--kubeconfig", "kubeconfig", "--output", "out.tgz"];
  const cost = await measure([{ command }], folder);

  // A log that was cut short or passed over would be fast too.
  const stdout = join(folder, "counts");
  const count = `tar xzOf out.tgz --wildcards '*/pods/logs/*' | grep -oE 'planted|postgres://' | sort | uniq -c`;
  await measure([{ command: ["sh", "-c", count], stdout }], folder);
  const expected = `${(log.toString().split("postgres://").length - 1) * times} postgres://`;
  const found = (await Bun.file(stdout).text()).trim();
  if (found !== expected) throw new BenchError(`The bundle's log should give "${expected}", not "${found}"`);
  return cost;
}

/** An API server with one pod, since the real control plane has no kubelet to serve a log. */
function serveLog(log: Uint8Array, times: number): Bun.Server<undefined> {
  return Bun.serve({
    hostname: "127.0.0.1",
    port: 0,
    idleTimeout: 120,
    fetch(request) {
      const { pathname } = new URL(request.url);
      const answer = ANSWERS[pathname];
      if (answer) return Response.json(answer);
      if (!pathname.endsWith("/log")) return Response.json({ kind: "Status", code: 404 }, { status: 404 });
      let sent = 0;
      return new Response(new ReadableStream({ pull: (body) => (sent++ < times ? body.enqueue(log) : body.close()) }));
    },
  });
}
