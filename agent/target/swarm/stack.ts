import { posix } from "node:path";
import { InputError, type Problem } from "../../../core/errors.ts";
import { type Files, sha256 } from "../../../core/files.ts";
import { decodeText, encodeText } from "../../../core/text.ts";
import {
  isMap,
  mapAt,
  parseYaml,
  stringAt,
  stringifyYaml,
  valueAt,
  type YamlMap,
  type YamlValue,
} from "../../../core/yaml/index.ts";
import type { TargetVersion } from "../target.ts";

export const COMPOSE_FILE = "docker-compose.yml";
/** On each service that we deploy, so that another's stack of the same name is never pruned. */
export const OWNER_LABEL = "longshore.app";
/** Names all of the stack's services on each, so that a watch, which is given no files, knows when one is gone. */
export const SERVICES_LABEL = "longshore.services";
export const MOUNTED_KINDS = ["config", "secret"] as const;

/** Swarm's limit for the name of a config or secret. */
const LONGEST_NAME = 64;
const DIGEST_LENGTH = 12;

/** A version as Docker is given it. */
export interface Stack {
  name: string;
  compose: YamlMap;
  files: Files;
}

export function stackNameOf({ plan, site }: Pick<TargetVersion, "plan" | "site">): string {
  return stringAt(plan.details, "stack") ?? site.name;
}

/** @throws {InputError} If the Compose document would have Docker read a file that is not the version's. */
export function stackOf(version: TargetVersion): Stack {
  const name = stackNameOf(version);
  const files = new Map(version.files);
  const text = decodeText(files.get(COMPOSE_FILE) ?? new Uint8Array(), COMPOSE_FILE);
  // Through JSON, so that entries which share an anchor are edited apart.
  const parsed = parseYaml(text, { file: COMPOSE_FILE });
  const compose: YamlMap = JSON.parse(JSON.stringify(mapAt(parsed), (_, v) => (typeof v === "bigint" ? `${v}` : v)));
  const problems: Problem[] = [];
  const read = (path: YamlValue, place: string): Uint8Array | undefined => {
    // Docker expands `$NAME`, which could lead anywhere.
    const bytes = typeof path === "string" && !path.includes("$") ? files.get(posix.normalize(path)) : undefined;
    if (bytes) return bytes;
    const problem = `${place} names ${JSON.stringify(path)}, which is not a file of the release`;
    problems.push({ file: COMPOSE_FILE, problem, remedy: "Ask the vendor to use swarm.configs or swarm.secrets" });
    return undefined;
  };
  for (const kind of MOUNTED_KINDS) {
    for (const [key, entry] of Object.entries(mapAt(compose, `${kind}s`))) {
      if (!isMap(entry) || entry.file === undefined) continue;
      const bytes = read(entry.file, `${kind}s.${key}.file`);
      if (bytes) entry.name = nameByContent(stringAt(entry, "name") ?? `${name}_${key}`, entry, bytes);
    }
  }
  const services = Object.entries(mapAt(compose, "services"));
  if (services.length === 0) problems.push({ file: COMPOSE_FILE, problem: "There are no services to deploy" });
  const ours = { [OWNER_LABEL]: version.site.name, [SERVICES_LABEL]: services.map(([key]) => key).join(",") };
  for (const [key, service] of services) {
    if (!isMap(service)) continue;
    for (const path of [service.env_file ?? []].flat()) read(path, `services.${key}.env_file`);
    const labels = valueAt(service, "deploy", "labels");
    const all = Array.isArray(labels)
      ? [...labels, ...Object.entries(ours).map((pair) => pair.join("="))]
      : { ...mapAt(labels), ...ours };
    service.deploy = { ...mapAt(service, "deploy"), labels: all };
  }
  if (problems.length > 0) throw new InputError(problems);
  return { name, compose, files: files.set(COMPOSE_FILE, encodeText(stringifyYaml(compose, { portable: true }))) };
}

/** Swarm cannot change a config or secret, so new content needs a new name. Containers still see the old path. */
function nameByContent(base: string, { template_driver = null }: YamlMap, bytes: Uint8Array): string {
  const digest = sha256(JSON.stringify([base, template_driver, sha256(bytes)])).slice(0, DIGEST_LENGTH);
  return `${base.slice(0, LONGEST_NAME - DIGEST_LENGTH - 1)}_${digest}`;
}

/** What the swarm calls an entry of `configs`, `secrets` or `networks`. */
export function swarmNameOf({ name, compose }: Stack, kind: string, key: string): string {
  const entry = mapAt(compose, `${kind}s`, key);
  return stringAt(entry, "name") ?? stringAt(entry, "external", "name") ?? (entry.external ? key : `${name}_${key}`);
}
