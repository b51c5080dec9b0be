import type { YamlMap } from "../../core/yaml/index.ts";
import type { Environment } from "../host/environment.ts";
import type { TlsOptions } from "../net/network.ts";

/** Which cluster is meant. */
export interface Source {
  /** A path, or several as in KUBECONFIG. Each must exist. */
  kubeconfig?: string | undefined;
  context?: string | undefined;
  /** The cluster that this process runs in, whatever kubeconfigs lie about. */
  inCluster?: true | undefined;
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
