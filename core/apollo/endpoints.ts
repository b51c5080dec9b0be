import type { Problem } from "../errors.ts";
import { didYouMean } from "../suggest.ts";
import { isMap, mapAt, valueAt, type YamlMap, type YamlValue } from "../yaml/index.ts";
import { type CheckedFile, Findings, type KeyPath, problemAt, shown } from "./findings.ts";

/** How an endpoint is offered to the outside. */
export type Exposure = "proxy" | "tcp" | "udp";

export interface Endpoint {
  name: string;
  port: number;
  path: string;
  externalPort: number | undefined;
  exposures: Exposure[];
}

export interface Endpoints {
  definitions: Endpoint[];
  /** What `endpoints` is in an expression. */
  scope: YamlMap;
  /** Where the SLS status checks go. Undefined for a product with no `endpoints` block. */
  status?: { port: number; path: string } | undefined;
  requireStableHostname: boolean;
}

/** `file` and `text` are those of configuration.yml. */
export interface EndpointOptions extends CheckedFile {
  manifest?: CheckedFile | undefined;
  warn(problem: Problem): void;
}

const EXPOSURES: readonly Exposure[] = ["proxy", "tcp", "udp"];
const KEBAB_CASE = /^[a-z0-9]+(?:-[a-z0-9]+)*$/;
const DEFINITIONS: KeyPath = ["endpoints", "definitions"];
const STATUS_KEY = "sls-status-endpoint";

const listName = (exposure: Exposure): string => `public-${exposure}-endpoints`;

/**
 * Reads the `endpoints` block, and the manifest's extensions that make endpoints public.
 * @throws {InputError} With every violation in both files.
 */
export function readEndpoints(configuration: YamlMap, manifest: YamlMap, options: EndpointOptions): Endpoints {
  return new EndpointReader(configuration, manifest, options).read();
}

/** A path as a proxy compares it: decoded, without doubled or trailing slashes. The root is the empty string. */
export function mountPoint(path: string): string {
  const decoded = path.replace(/(?:%[0-9a-f]{2})+/gi, (run) => Buffer.from(run.replaceAll("%", ""), "hex").toString());
  return decoded.replace(/\/+/g, "/").replace(/\/$/, "");
}

class EndpointReader {
  readonly #findings = new Findings();
  readonly #block: YamlValue | undefined;
  readonly #definitions: YamlMap;
  readonly #extensions: YamlMap;
  readonly #options: EndpointOptions;
  readonly #manifest: CheckedFile;

  constructor(configuration: YamlMap, manifest: YamlMap, options: EndpointOptions) {
    this.#block = valueAt(configuration, "endpoints");
    this.#definitions = mapAt(this.#block, "definitions");
    this.#extensions = mapAt(manifest, "extensions");
    this.#options = options;
    this.#manifest = options.manifest ?? { file: options.file.replace(/[^/]*$/, "manifest.yml") };
  }

  read(): Endpoints {
    this.#checkBlock();
    const listed = this.#readPublicLists();
    const definitions = Object.entries(this.#definitions).map(([name, value]) =>
      this.#readEndpoint(name, value, listed.get(name) ?? []),
    );
    this.#checkClashes(definitions);
    this.#warnOfTakenPorts(definitions);
    const status = this.#chooseStatus(definitions);
    const requireStableHostname = this.#readStableHostname();
    this.#findings.throwIfAny();
    return {
      definitions,
      scope: scopeOf(definitions, status),
      status: status && { port: status.port, path: status.path },
      requireStableHostname,
    };
  }

  #report(path: KeyPath, problem: string, remedy: string): void {
    this.#findings.add(this.#options, path, problem, remedy);
  }

  #reportExtension(path: KeyPath, problem: string, remedy: string): void {
    this.#findings.add(this.#manifest, ["extensions", ...path], problem, remedy);
  }

  #warnOfUnknownKeys(map: YamlValue, path: KeyPath, known: readonly string[]): void {
    for (const key of Object.keys(mapAt(map)).filter((key) => !known.includes(key))) {
      const problem = `${path.join(".")} has an unknown key "${key}", which is ignored`;
      this.#options.warn(problemAt(this.#options, [...path, key], problem, suggestion(key, known)));
    }
  }

  #checkBlock(): void {
    if (this.#block === undefined) return;
    this.#warnOfUnknownKeys(this.#block, ["endpoints"], ["definitions", STATUS_KEY]);
    if (Object.keys(this.#definitions).length === 0)
      this.#report(
        DEFINITIONS,
        "endpoints.definitions must be a map with at least one endpoint",
        "Name an endpoint there and give it a desired-port.",
      );
  }

  #readPublicLists(): Map<string, Exposure[]> {
    const listed = new Map<string, Exposure[]>();
    for (const exposure of EXPOSURES) {
      const list = listName(exposure);
      const names = valueAt(this.#extensions, list) ?? [];
      if (!Array.isArray(names)) {
        this.#reportExtension([list], `${list} must be a list, but is ${shown(names)}`, "List the endpoints' names.");
        continue;
      }
      for (const [index, entry] of names.entries()) {
        if (typeof entry !== "string" && typeof entry !== "number") {
          this.#reportExtension([list, index], `An entry of ${list} is ${shown(entry)}`, "Write an endpoint's name.");
          continue;
        }
        const name = String(entry);
        const before = listed.get(name) ?? [];
        if (before.includes(exposure)) continue;
        listed.set(name, [...before, exposure]);
        if (before.includes("proxy"))
          this.#reportExtension(
            [list, index],
            `Endpoint "${name}" is in both ${listName("proxy")} and ${list}`,
            "Keep it in one of them.",
          );
        if (!Object.hasOwn(this.#definitions, name)) this.#reportUndefined(name, exposure, index);
      }
    }
    return listed;
  }

  #reportUndefined(name: string, exposure: Exposure, index: number): void {
    const list = listName(exposure);
    const problem = `${list} lists "${name}", which ${this.#options.file} does not define`;
    const remedy = suggestion(name, Object.keys(this.#definitions));
    if (exposure !== "udp") this.#reportExtension([list, index], problem, remedy);
    else this.#options.warn(problemAt(this.#manifest, ["extensions", list, index], `${problem}; ignored`, remedy));
  }

  /** A field at fault is left as NaN or empty, which clashes with nothing, so that one mistake is reported once. */
  #readEndpoint(name: string, value: YamlValue, exposures: Exposure[]): Endpoint {
    const at = [...DEFINITIONS, name];
    const report = (key: string, problem: string, remedy: string): void =>
      this.#report([...at, key], `Endpoint "${name}": ${problem}`, remedy);
    const readPort = (key: string, least: number, most: number): number => {
      const port = valueAt(value, key);
      if (typeof port === "number" && Number.isInteger(port) && port >= least && port <= most) return port;
      report(key, `${key} is ${shown(port)}`, `Give an integer from ${least} to ${most}, unquoted.`);
      return Number.NaN;
    };
    if (!KEBAB_CASE.test(name))
      this.#report(at, `Endpoint name "${name}" is not kebab-case`, "Use a-z and 0-9, with hyphens between words.");
    if (value !== null && !isMap(value)) {
      this.#report(at, `Endpoint "${name}" must be a map, but is ${shown(value)}`, "Give it a desired-port.");
      return { name, port: Number.NaN, path: "", externalPort: undefined, exposures };
    }
    this.#warnOfUnknownKeys(value, at, ["desired-port", "path", "external-port"]);
    const port = readPort("desired-port", 1024, 19999);

    const written = valueAt(value, "path") ?? undefined;
    const given = written ?? "/";
    const path = typeof given === "string" && /^\/\P{Cc}*$/u.test(given) && !given.includes("%00") ? given : "";
    if (!path) report("path", `path is ${shown(given)}`, 'Start it with "/", and use no control characters.');

    const hasExternal = (valueAt(value, "external-port") ?? null) !== null;
    const raw = exposures.find((exposure) => exposure !== "proxy");
    if (raw && written !== undefined) report("path", `path is not allowed in ${listName(raw)}`, "Remove the path.");
    if (raw && !hasExternal)
      report("external-port", `external-port is required in ${listName(raw)}`, "Add the port that clients will use.");
    if (hasExternal && exposures.includes("proxy"))
      report("external-port", `external-port is not allowed in ${listName("proxy")}`, "Remove external-port.");
    if (hasExternal && exposures.length === 0)
      report(
        "external-port",
        "external-port is only for public TCP and UDP endpoints",
        `Remove it, or list the endpoint in the manifest's ${listName("tcp")} or ${listName("udp")}.`,
      );
    const externalPort = raw && hasExternal ? readPort("external-port", 1, 65535) : undefined;
    return { name, port, path, externalPort, exposures };
  }

  #checkClashes(definitions: readonly Endpoint[]): void {
    const owners = new Map<string, string>();
    const claim = (name: string, key: string, what: string, remedy: string): boolean => {
      const owner = owners.get(what);
      if (owner === undefined) owners.set(what, name);
      else this.#report([...DEFINITIONS, name, key], `Endpoints "${owner}" and "${name}" share ${what}`, remedy);
      return owner === undefined;
    };
    for (const { name, port, path, externalPort, exposures } of definitions) {
      const mount = mountPoint(path) || "/";
      const isDistinct =
        port && path
          ? claim(name, "desired-port", `port ${port} and path ${mount}`, "Change the port or the path of one.")
          : Boolean(path);
      for (const exposure of exposures) {
        if (exposure === "proxy" && isDistinct)
          claim(name, "path", `the public path ${mount}`, "The proxy routes by path: give each its own.");
        if (exposure !== "proxy" && externalPort)
          claim(name, "external-port", `${exposure.toUpperCase()} external-port ${externalPort}`, "Change one.");
      }
    }
  }

  /** Valid in Apollo, whose proxy has a host of its own. Here it runs beside the product. */
  #warnOfTakenPorts(definitions: readonly Endpoint[]): void {
    for (const { name, port, externalPort } of definitions) {
      const other = port !== externalPort && definitions.find((endpoint) => endpoint.port === externalPort);
      if (!other) continue;
      const problem = `Endpoint "${name}": external-port ${externalPort} is also the port of "${other.name}"`;
      const remedy = "Change one: the proxy and the product cannot both listen there on one host.";
      this.#options.warn(problemAt(this.#options, [...DEFINITIONS, name, "external-port"], problem, remedy));
    }
  }

  #chooseStatus(definitions: readonly Endpoint[]): Endpoint | undefined {
    if (definitions.length === 0) return undefined;
    const at = ["endpoints", STATUS_KEY];
    const names = definitions.map(({ name }) => name);
    const named = valueAt(this.#block, STATUS_KEY) ?? null;
    if (named !== null) {
      const label = typeof named === "object" ? "" : String(named);
      const found = definitions.find(({ name }) => name === label);
      if (!found)
        this.#report(at, `${STATUS_KEY} is ${shown(named)}, which is not a defined endpoint`, suggestion(label, names));
      return found;
    }
    const internal = definitions.filter(({ exposures }) => exposures.every((exposure) => exposure === "proxy"));
    const candidates = definitions.length === 1 ? definitions : internal;
    if (candidates.length === 1) return candidates[0];
    this.#report(
      at,
      `${STATUS_KEY} is required, as no single endpoint is the one to serve status checks`,
      `Set it to one of: ${names.join(", ")}.`,
    );
    return undefined;
  }

  #readStableHostname(): boolean {
    const key = "require-stable-hostname";
    const value = valueAt(this.#extensions, key) ?? false;
    if (typeof value !== "boolean")
      this.#reportExtension([key], `${key} is ${shown(value)}`, "Write true or false, unquoted.");
    return value === true;
  }
}

function suggestion(name: string, known: readonly string[]): string {
  if (known.length === 0) return "Define it under endpoints.definitions.";
  return didYouMean(name, known) ?? `Use one of: ${known.join(", ")}.`;
}

function scopeOf(definitions: readonly Endpoint[], status: Endpoint | undefined): YamlMap {
  const entries = definitions.map(({ name, port, path, externalPort }): [string, YamlMap] => [
    name,
    { port, "desired-port": port, path, ...(externalPort === undefined ? {} : { "external-port": externalPort }) },
  ]);
  return { definitions: Object.fromEntries(entries), ...(status ? { [STATUS_KEY]: status.name } : {}) };
}
