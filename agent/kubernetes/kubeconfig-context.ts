import { delimiter, resolve } from "node:path";
import { listAt, mapAt, stringAt, type YamlMap } from "../../core/yaml/index.ts";
import type { Environment } from "../host/environment.ts";
import type { TlsOptions } from "../net/network.ts";
import type { Connection, ExecPlugin } from "./connection.ts";
import type { ConfigFile } from "./kubeconfig-file.ts";
import { Entry } from "./kubeconfig-file.ts";

const EXEC_VERSIONS = ["client.authentication.k8s.io/v1", "client.authentication.k8s.io/v1beta1"];

export function fromContext(files: readonly ConfigFile[], name: string, env: Environment): Connection {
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
