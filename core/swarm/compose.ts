import { InputError, type Problem } from "../errors.ts";
import type { KotsScope, SourceDocument } from "../kots/scope.ts";
import { parseRendered } from "../rendered-yaml.ts";
import {
  getKey,
  isMap,
  lineOf,
  listAt,
  mapAt,
  parseYaml,
  stringAt,
  valueAt,
  type YamlMap,
  type YamlValue,
} from "../yaml/index.ts";
import { PAYLOAD_KINDS } from "./payloads.ts";

export interface Compose {
  document: YamlMap;
  /** Where a node is in the templated release. For errors. */
  locate(...path: (string | number)[]): { file: string; line: number | undefined };
}

/** An action, or a dollar sign outside of one. */
const ACTION_OR_DOLLAR = /(?:\{\{repl\b|repl\{\{)(?:"(?:\\.|[^"\\\n])*"|`[^`]*`|[^"`])*?\}\}|\$/g;
const VENDOR_DOLLAR = "\u{F0000}";
/** Maps whose values Docker takes as text, so that `1.10` and `true` must keep their spelling. */
const TEXT_MAPS = new Set(["environment", "labels", "options", "driver_opts", "sysctls"]);

/** @throws {InputError} If a template fails, or with every fault of the result that we can see. */
export function renderCompose(source: SourceDocument, scope: KotsScope): Compose {
  const { file } = source;
  const output = "\n".repeat(source.line - 1) + withDollarsEscaped(source, scope);
  const [first, second] = parseRendered(output, file);
  if (second) {
    const problem = "The Compose document falls into two after templating";
    throw new InputError({ file, line: second.line, problem, remedy: 'Quote the value that holds "---"' });
  }
  const document = mapAt(asDockerReads(first?.value, parseYaml(output, { file, scalarsAsText: true }), []));
  const compose: Compose = { document, locate: (...path) => ({ file, line: lineOf(output, path) ?? source.line }) };
  const problems = faultsOf(compose);
  if (problems.length > 0) throw new InputError(problems);
  return compose;
}

/** Docker would read a `$` in the operator's password as a variable. Those that the vendor wrote stay as they are. */
function withDollarsEscaped({ file, line, text }: SourceDocument, scope: KotsScope): string {
  const restored = (marked: string): string => marked.replaceAll(VENDOR_DOLLAR, "$");
  const marked = text.replace(ACTION_OR_DOLLAR, (found) => (found === "$" ? VENDOR_DOLLAR : found));
  try {
    return restored(escapeDollars(scope.render(marked, { file, firstLine: line })));
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw new InputError(error.problems.map((found) => ({ ...found, detail: found.detail && restored(found.detail) })));
  }
}

export function escapeDollars(text: string): string {
  return text.split("$").join("$$");
}

/** To Docker `no` and `on` are words. A service's field that a conditional left empty is dropped, as Docker refuses it. */
function asDockerReads(typed: YamlValue | undefined, written: YamlValue, path: readonly string[]): YamlValue {
  if (Array.isArray(written))
    return written.map((item, at) => asDockerReads(valueAt(typed, at), item, [...path, `${at}`]));
  const [top, , field] = path;
  if (isMap(written)) {
    const entries = Object.entries(written).filter(
      ([, value]) => value !== null || top !== "services" || path.length !== 2,
    );
    return Object.fromEntries(
      entries.map(([key, value]) => [key, asDockerReads(getKey(mapAt(typed), key), value, [...path, key])]),
    );
  }
  const isText =
    top === "version" ||
    (path.length > 3 && TEXT_MAPS.has(path.at(-2) ?? "")) ||
    field === "command" ||
    (typeof typed === "boolean" && !/^(true|false)$/i.test(String(written)));
  return isText || typed === undefined ? written : typed;
}

function faultsOf({ document, locate }: Compose): Problem[] {
  const services = Object.entries(mapAt(document, "services"));
  if (services.length === 0) {
    const remedy = 'List them in a map under "services:"';
    return [{ ...locate("services"), problem: "The Compose document has no services", remedy }];
  }
  return services.flatMap(([name, service]) => {
    const undeclared = PAYLOAD_KINDS.flatMap((kind) =>
      mountsOf(service, kind)
        .filter((source) => !Object.hasOwn(mapAt(document, kind), source))
        .map((source) => ({
          ...locate("services", name, kind),
          problem: `Service "${name}" uses "${source}", which is not among the document's ${kind}`,
          remedy: `Add it under the top-level "${kind}:", with "external: true"`,
        })),
    );
    if (stringAt(service, "image")) return undeclared;
    const remedy = "Name one: a swarm does not build images";
    return [{ ...locate("services", name), problem: `Service "${name}" has no image`, remedy }, ...undeclared];
  });
}

/** The keys of the configs or secrets that a service mounts. */
export function mountsOf(service: YamlValue, kind: string): string[] {
  return listAt(service, kind).flatMap((mount) => stringAt(mount) ?? stringAt(mount, "source") ?? []);
}
