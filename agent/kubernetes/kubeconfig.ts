import { existsSync } from "node:fs";
import { delimiter, dirname, join, resolve } from "node:path";
import { InputError } from "../../core/errors.ts";
import { decodeText } from "../../core/text.ts";
import { isMap, lineOf, listAt, mapAt, parseYaml, stringAt, type YamlMap } from "../../core/yaml/index.ts";
import type { Environment } from "../cli/command.ts";
import { readablePath } from "../host/credentials.ts";
import { readGivenFile } from "../host/read.ts";
import type { TlsOptions } from "../net/network.ts";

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
const EXEC_VERSIONS = ["client.authentication.k8s.io/v1", "client.authentication.k8s.io/v1beta1"];

type Section = "context" | "cluster" | "user";

interface ConfigFile {
  path: string;
  text: string;
  config: YamlMap;
}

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

function readText(path: string): string {
  return decodeText(readGivenFile(path).bytes, path);
}

function readConfig(path: string): ConfigFile {
  const text = readText(path);
  try {
    const config = parseYaml(text, { file: path, scalarsAsText: true }) ?? {};
    if (isMap(config) && (config.kind ?? "Config") === "Config") return { path, text, config };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    // The parser's own words may quote a line, which here may be a key.
    throw new InputError({ file: path, line: error.problems[0]?.line, problem: "The kubeconfig is not valid YAML" });
  }
  throw new InputError({ file: path, problem: "The file is not a kubeconfig" });
}

function choices(files: readonly ConfigFile[], section: Section): string {
  const names = files.flatMap(({ config }) => listAt(config, `${section}s`).map((item) => stringAt(item, "name")));
  return names.length > 0 ? `Its ${section}s are: ${[...new Set(names)].join(", ")}` : `It has no ${section}s`;
}

/** A named context, cluster or user. The first file to define a name gives all of it. */
class Entry {
  readonly fields: YamlMap;
  readonly file: ConfigFile;
  readonly label: string;
  readonly #path: (string | number)[];

  constructor(files: readonly ConfigFile[], section: Section, name: string) {
    const indexIn = ({ config }: ConfigFile): number =>
      listAt(config, `${section}s`).findIndex((item) => stringAt(item, "name") === name);
    const file = files.find((candidate) => indexIn(candidate) >= 0);
    if (!file) {
      const paths = files.map(({ path }) => path).join(delimiter);
      const problem = `The kubeconfig has no ${section} "${name}"`;
      throw new InputError({ file: paths, problem, remedy: choices(files, section) });
    }
    this.file = file;
    this.label = `${section} "${name}"`;
    this.#path = [`${section}s`, indexIn(file), section];
    this.fields = mapAt(file.config, ...this.#path);
  }

  text(...field: string[]): string | undefined {
    return stringAt(this.fields, ...field) || undefined;
  }

  flag(...field: string[]): boolean {
    return /^(true|yes|on|y)$/i.test(this.text(...field) ?? "");
  }

  /** Relative to the file that holds it. */
  path(...field: string[]): string | undefined {
    const path = this.text(...field);
    return path && resolve(dirname(this.file.path), path);
  }

  /** From `FIELD-data`, or else the file that `FIELD` names. */
  pem(field: string): string | undefined {
    const data = this.text(`${field}-data`);
    const path = this.path(field);
    const pem = data ? Buffer.from(data, "base64").toString() : path && readText(path);
    if (pem === undefined || pem.includes("-----BEGIN ")) return pem;
    throw data ? this.fault(`${field}-data`, "is not PEM in base64") : this.fault(field, "is not a PEM file");
  }

  fault(field: string, complaint: string, remedy?: string): InputError {
    const { path, text } = this.file;
    const line = lineOf(text, [...this.#path, field]) ?? lineOf(text, this.#path);
    return new InputError({ file: path, line, problem: `The ${field} of ${this.label} ${complaint}`, remedy });
  }
}

function fromContext(files: readonly ConfigFile[], name: string, env: Environment): Connection {
  const context = new Entry(files, "context", name);
  const cluster = new Entry(files, "cluster", context.text("cluster") ?? "");
  const userName = context.text("user");
  const user = userName === undefined ? undefined : new Entry(files, "user", userName);
  const tls: TlsOptions = {
    ca: cluster.pem("certificate-authority"),
    serverName: cluster.text("tls-server-name"),
    insecure: cluster.flag("insecure-skip-tls-verify"),
    cert: user?.pem("client-certificate"),
    key: user?.pem("client-key"),
  };
  if (tls.ca && tls.insecure)
    throw cluster.fault("insecure-skip-tls-verify", "contradicts its certificate authority", "Remove one of them");
  if (user && tls.cert && !tls.key) throw user.fault("client-key", "is missing, and its certificate needs one");
  const server = serverOf(cluster, Boolean(tls.ca || tls.cert || tls.insecure));
  return {
    server,
    namespace: context.text("namespace") ?? "default",
    source: { kubeconfig: files.map(({ path }) => resolve(path)).join(delimiter), context: name },
    holder: `${(user ?? context).label} in ${(user ?? context).file.path}`,
    tls,
    proxy: proxyOf(cluster),
    // Like kubectl, send no credentials in the clear.
    ...(user && server.startsWith("https:") ? identityOf(user, cluster, env) : {}),
  };
}

function serverOf(cluster: Entry, secure: boolean): string {
  const text = cluster.text("server") ?? "";
  const url = URL.parse(text.includes("://") ? text : `${secure ? "https" : "http"}://${text}`);
  if (url?.protocol === "https:" || url?.protocol === "http:") return url.origin + url.pathname.replace(/\/+$/, "");
  throw cluster.fault("server", text ? "is not an address" : "is missing", "Write it as https://HOST:PORT");
}

function proxyOf(cluster: Entry): URL | undefined {
  const text = cluster.text("proxy-url");
  if (text === undefined) return undefined;
  const url = URL.parse(text);
  if (url?.protocol === "https:" || url?.protocol === "http:") return url;
  throw cluster.fault("proxy-url", "is not an http:// or https:// URL", "Use an HTTP proxy: SOCKS is not supported");
}

function identityOf(user: Entry, cluster: Entry, env: Environment): Partial<Connection> {
  if (user.fields["auth-provider"])
    throw user.fault("auth-provider", "is not supported", "Use the provider's exec plugin, or a token");
  const [username, as] = [user.text("username"), user.text("as")];
  const groups = listAt(user.fields, "as-groups").map(String);
  // fetch joins repeated headers into one, which the server would take for a single group.
  if (groups.length > 1 || user.fields["as-user-extra"])
    throw user.fault("as", "has several groups or extra fields", "Impersonate a user with at most one group");
  return {
    token: user.text("token"),
    tokenFile: user.path("tokenFile"),
    basic: username === undefined ? undefined : { username, password: user.text("password") ?? "" },
    exec: user.fields.exec ? pluginOf(user, cluster, env) : undefined,
    impersonate: as === undefined ? undefined : { user: as, uid: user.text("as-uid"), group: groups[0] },
  };
}

function pluginOf(user: Entry, cluster: Entry, env: Environment): ExecPlugin {
  const apiVersion = user.text("exec", "apiVersion") ?? "";
  const command = user.text("exec", "command")?.includes("/")
    ? user.path("exec", "command")
    : user.text("exec", "command");
  if (!command) throw user.fault("exec", "has no command");
  if (!EXEC_VERSIONS.includes(apiVersion))
    throw user.fault("exec", `has the unknown apiVersion "${apiVersion}"`, `Use ${EXEC_VERSIONS.join(" or ")}`);
  if (user.text("exec", "interactiveMode") === "Always")
    throw user.fault("exec", "needs a terminal", "Use credentials that work unattended");
  const added = listAt(user.fields, "exec", "env").map((item) => [
    stringAt(item, "name"),
    stringAt(item, "value") ?? "",
  ]);
  return {
    apiVersion,
    command,
    args: listAt(user.fields, "exec", "args").map(String),
    env: { ...env, ...Object.fromEntries(added) },
    installHint: user.text("exec", "installHint"),
    cluster: user.flag("exec", "provideClusterInfo") ? clusterInfo(cluster) : undefined,
  };
}

function clusterInfo(cluster: Entry): YamlMap {
  const ca = cluster.pem("certificate-authority");
  const extension = listAt(cluster.fields, "extensions").find(
    (item) => stringAt(item, "name") === "client.authentication.k8s.io/exec",
  );
  const info = {
    server: cluster.text("server"),
    "tls-server-name": cluster.text("tls-server-name"),
    "insecure-skip-tls-verify": cluster.flag("insecure-skip-tls-verify"),
    "certificate-authority-data": ca && Buffer.from(ca).toString("base64"),
    "proxy-url": cluster.text("proxy-url"),
    config: extension && mapAt(extension, "extension"),
  };
  return Object.fromEntries(Object.entries(info).filter(([, value]) => value)) as YamlMap;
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
