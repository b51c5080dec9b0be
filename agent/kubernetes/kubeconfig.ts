import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { InputError } from "../../core/errors.ts";
import { stringAt, type YamlMap } from "../../core/yaml/index.ts";
import type { Environment } from "../cli/command.ts";
import { readablePath } from "../host/credentials.ts";
import type { TlsOptions } from "../net/network.ts";
import { fromContext } from "./kubeconfig-context.ts";
import { choices, readConfig, readText } from "./kubeconfig-file.ts";

/** Which cluster is meant. */
export interface Source {
  /** A path, or several as in KUBECONFIG. Each must exist. */
  kubeconfig?: string | undefined;
  context?: string | undefined;
  /** The cluster that this process runs in, whatever kubeconfigs lie about. */
  inCluster?: true | undefined;
}

export interface Access extends Source {
  env: Environment;
}

/** A program that prints credentials. */
export interface ExecPlugin {
  apiVersion: string;
  command: string;
  args: string[];
  env: Environment;
  installHint?: string | undefined;
  /** What the plugin is told of the cluster, if it asks. */
  cluster?: YamlMap | undefined;
}

/** Where an API server is, and how to prove who we are. */
export interface Connection {
  /** Without a closing slash. It may have a path. */
  server: string;
  namespace: string;
  /** Finds the same cluster again, in any environment and whatever the current context has become. */
  source: Source;
  /** Whose credentials these are, for messages. */
  holder: string;
  tls: TlsOptions;
  proxy?: URL | undefined;
  token?: string | undefined;
  tokenFile?: string | undefined;
  basic?: { username: string; password: string } | undefined;
  exec?: ExecPlugin | undefined;
  impersonate?: { user: string; uid?: string | undefined; group?: string | undefined } | undefined;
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
