import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { InputError } from "../../core/errors.ts";
import { stringAt } from "../../core/yaml/index.ts";
import { readablePath } from "../host/credentials.ts";
import type { Environment } from "../host/environment.ts";
import type { Connection, Source } from "./connection.ts";
import { fromContext } from "./kubeconfig-context.ts";
import { choices, readConfig, readText } from "./kubeconfig-file.ts";

export interface Access extends Source {
  env: Environment;
}

const SERVICE_ACCOUNT = "/var/run/secrets/kubernetes.io/serviceaccount";

/** Finds the cluster as kubectl does, but never guesses at localhost. */
export function findConnection(access: Access, serviceAccount = SERVICE_ACCOUNT): Connection {
  const pinned = access.inCluster && !access.kubeconfig && !access.context;
  const files = pinned ? [] : kubeconfigPaths(access).map(readConfig);
  const context = access.context || files.map(({ config }) => stringAt(config, "current-context")).find(Boolean);
  if (context && files.length > 0) return fromContext(files, context, access.env);
  const own = access.kubeconfig || access.context ? undefined : inCluster(access.env, serviceAccount);
  if (own) return own;
  if (files.length > 0) {
    throw new InputError({
      file: files[0]?.path,
      problem: "The kubeconfig has no current context",
      remedy: `Choose one with --context. ${choices(files, "context")}`,
    });
  }
  if (pinned) {
    throw new InputError({
      problem: "The cluster was last reached from inside a pod, but there is no service account here",
      remedy: "Name it with --kubeconfig",
    });
  }
  const place = access.env.KUBECONFIG ? `at ${access.env.KUBECONFIG} (KUBECONFIG)` : "in ~/.kube/config";
  throw new InputError({
    problem: `No Kubernetes cluster is configured: there is no kubeconfig ${place}`,
    remedy: "Name one with --kubeconfig or KUBECONFIG",
  });
}

/** The files that are read, in order of precedence. Only those named by the flag have to exist. */
export function kubeconfigPaths({ kubeconfig, env }: Access): string[] {
  if (kubeconfig) return kubeconfig.split(delimiter).filter(Boolean);
  const paths = env.KUBECONFIG ? env.KUBECONFIG.split(delimiter) : env.HOME ? [join(env.HOME, ".kube/config")] : [];
  return [...new Set(paths)].filter((path) => path !== "" && existsSync(readablePath(path)));
}

function inCluster(env: Environment, folder: string): Connection | undefined {
  const { KUBERNETES_SERVICE_HOST: host, KUBERNETES_SERVICE_PORT: port } = env;
  const [tokenFile, namespaceFile] = [join(folder, "token"), join(folder, "namespace")];
  if (!host || !port || !existsSync(tokenFile)) return undefined;
  return {
    server: `https://${host.includes(":") ? `[${host}]` : host}:${port}`,
    namespace: (existsSync(namespaceFile) && readText(namespaceFile).trim()) || "default",
    source: { inCluster: true },
    holder: "this pod's service account",
    tls: { ca: readText(join(folder, "ca.crt")) },
    tokenFile,
  };
}
