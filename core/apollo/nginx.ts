import { InputError } from "../errors.ts";
import { type Endpoint, type Endpoints, mountPoint } from "./endpoints.ts";

/** The product's certificate files, and how the proxy reaches it. */
export interface ProxyOptions {
  certPath: string;
  keyPath: string;
  caPath: string;
  /** Whether the product itself speaks TLS, with a certificate for localhost from that CA. Default false. */
  upstreamTls?: boolean | undefined;
}

/** Where Debian and Ubuntu keep it. Their own module list is relative to the prefix, so it fails under `-p`. */
const STREAM_MODULE = "/usr/lib/nginx/modules/ngx_stream_module.so";
/** nginx routes on the resolved path but forwards the written one, so /private/../public could reach /private. */
const REFUSE_PARENT_SEGMENTS = 'if ($request_uri ~* "^[^?]*(/|%2f)([.]|%2e){2}(/|%2f|[?#]|$)") { return 400; }';
const TEMP_PATHS = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"];

/** A whole nginx.conf for the public endpoints, or undefined if there are none. */
export function renderProxy({ definitions }: Endpoints, options: ProxyOptions): string | undefined {
  if (definitions.every(({ exposures }) => exposures.length === 0)) return undefined;
  const stream = streamSection(definitions);
  const lines = [
    "# Run with: nginx -p WORK_FOLDER -c THIS_FILE",
    ...(stream.length > 0 ? [`load_module ${STREAM_MODULE};`] : []),
    "pid nginx.pid;",
    "error_log stderr;",
    "events {}",
    ...httpSection(definitions, options),
    ...stream,
  ];
  return `${lines.join("\n")}\n`;
}

function httpSection(definitions: readonly Endpoint[], options: ProxyOptions): string[] {
  const mounted = definitions.filter(({ exposures }) => exposures.includes("proxy"));
  if (mounted.length === 0) return [];
  const verification = [
    "proxy_ssl_protocols TLSv1.2 TLSv1.3;",
    "proxy_ssl_verify on;",
    "proxy_ssl_name localhost;",
    `proxy_ssl_trusted_certificate ${filePath(options.caPath)};`,
  ];
  return block("http", [
    "access_log off;",
    "server_tokens off;",
    ...TEMP_PATHS.map((kind) => `${kind}_temp_path ${kind}_temp;`),
    ...block("map $http_upgrade $connection_upgrade", ["default upgrade;", '"" close;']),
    ...block("server", [
      `listen ${httpsPort(definitions)} ssl;`,
      "ssl_protocols TLSv1.2 TLSv1.3;",
      `ssl_certificate ${filePath(options.certPath)};`,
      `ssl_certificate_key ${filePath(options.keyPath)};`,
      // Bodies stream through, so size limits are the product's and workers need no writable folder.
      "client_max_body_size 0;",
      "proxy_request_buffering off;",
      "proxy_buffering off;",
      "proxy_http_version 1.1;",
      "proxy_set_header Host $http_host;",
      "proxy_set_header Upgrade $http_upgrade;",
      "proxy_set_header Connection $connection_upgrade;",
      "proxy_set_header X-Forwarded-For $remote_addr;",
      "proxy_set_header X-Forwarded-Proto https;",
      REFUSE_PARENT_SEGMENTS,
      ...(options.upstreamTls ? verification : []),
      ...locations(definitions, mounted, options.upstreamTls ? "https" : "http"),
    ]),
  ]);
}

/** 443, unless the product takes it for a TCP endpoint. */
function httpsPort(definitions: readonly Endpoint[]): number {
  const taken = new Set(
    definitions.flatMap(({ port, externalPort, exposures }) => [port, exposures.includes("tcp") ? externalPort : port]),
  );
  let port = taken.has(443) ? 8443 : 443;
  while (taken.has(port)) port++;
  return port;
}

function locations(definitions: readonly Endpoint[], mounted: readonly Endpoint[], scheme: string): string[] {
  const routes = new Map(mounted.map(({ path, port }) => [mountPoint(path), port]));
  const actions = new Map([["", "return 404;"]]);
  // A private endpoint below a public path of the same port would otherwise be public too.
  for (const { path, port } of definitions) {
    const mount = mountPoint(path);
    const parent = [...routes.keys()]
      .filter((route) => mount.startsWith(`${route}/`))
      .sort()
      .at(-1);
    if (parent !== undefined && routes.get(parent) === port) actions.set(mount, "return 404;");
  }
  for (const [mount, port] of routes) actions.set(mount, `proxy_pass ${scheme}://127.0.0.1:${port};`);
  // Two locations each, as a bare prefix /app would also match /application.
  return [...actions].flatMap(([mount, action]) => [
    ...(mount ? [`location = ${quoted(mount)} { ${action} }`] : []),
    `location ${quoted(`${mount}/`)} { ${action} }`,
  ]);
}

function streamSection(definitions: readonly Endpoint[]): string[] {
  // An endpoint whose two ports are the same is reached directly: forwarding it would loop.
  const servers = definitions
    .filter(({ port, externalPort }) => externalPort !== undefined && externalPort !== port)
    .flatMap(({ port, externalPort, exposures }) =>
      exposures.map(
        (exposure) =>
          `server { listen ${externalPort}${exposure === "udp" ? " udp" : ""}; proxy_pass 127.0.0.1:${port}; }`,
      ),
    );
  return servers.length > 0 ? block("stream", servers) : [];
}

function block(head: string, lines: readonly string[]): string[] {
  return [`${head} {`, ...lines.map((line) => `  ${line}`), "}"];
}

function quoted(text: string): string {
  return `"${text.replace(/["\\]/g, "\\$&")}"`;
}

function filePath(path: string): string {
  if (!path.includes("$")) return quoted(path);
  throw new InputError({
    problem: `nginx would read the "$" in ${path} as a variable`,
    remedy: 'Choose a --host-root without "$".',
  });
}
