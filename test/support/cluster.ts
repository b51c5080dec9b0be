import { execFileSync } from "node:child_process";
import { dirname, join } from "node:path";
import { tool } from "./tools.ts";

const SCRIPT = join(import.meta.dir, "../../scripts/cluster");
let path: string | undefined;

/** Runs scripts/cluster, for tests that need a control plane of their own. */
export function clusterScript(...args: string[]): string {
  return execFileSync(SCRIPT, args, { encoding: "utf8" }).trim();
}

/** The path of the shared control plane's kubeconfig. The control plane is started if need be. */
export function kubeconfig(): string {
  path ??= clusterScript("up");
  return path;
}

function run(name: "helm" | "helm3" | "kubectl", args: string[], stdin = ""): string {
  const { stdout, stderr, success } = Bun.spawnSync([tool(name), "--kubeconfig", kubeconfig(), ...args], {
    env: { HOME: join(dirname(kubeconfig()), "home") },
    stdin: Buffer.from(stdin),
    timeout: 120_000,
  });
  if (!success) throw new Error(`${name} ${args.join(" ")} failed\n${stderr}`);
  return stdout.toString();
}

/** What the real tool prints, run against the shared control plane. These throw if it fails. */
export const kubectl = (args: string[], stdin?: string) => run("kubectl", args, stdin);
export const helm = (args: string[]) => run("helm", args);
export const helm3 = (args: string[]) => run("helm3", args);

/** Creates a namespace, and returns its name. */
export function newNamespace(): string {
  const name = `test-${crypto.randomUUID().slice(0, 8)}`;
  kubectl(["create", "namespace", name]);
  return name;
}

/**
 * Until stopped, binds a namespace's claims, marks its pods ready, and ends those of Jobs and hooks with success.
 * `decide` may answer "fail" (a pod that would end fails, any other crash-loops) or "leave" (it is asked again later).
 * This is a process of its own, so it works while a test blocks on `Host.run`. The exception is a `decide` that uses
 * variables from outside itself: that runs in the test, which must then use `Host.spawn`.
 */
export function playKubelet(namespace: string, decide: (pod: any) => string | undefined = () => undefined) {
  const child = Bun.spawn(
    [process.execPath, join(import.meta.dir, "kubelet.ts"), kubeconfig(), namespace, `${decide}`],
    {
      env: {},
      stdio: ["ignore", "inherit", "inherit"],
      ipc: ({ id, pod }, child) => void (child.killed || child.send({ id, verdict: decide(pod) })),
    },
  );
  child.unref();
  const stop = () => child.kill("SIGKILL");
  return { stop, [Symbol.dispose]: stop };
}
