import { InputError, type Problem } from "../../errors.ts";
import type { Files } from "../../files.ts";
import { hostRootOf, type RenderContext } from "../../format.ts";
import { encodeText } from "../../text.ts";
import { getKey, isMap, lineOf, stringifyYaml, type YamlMap, type YamlValue } from "../../yaml/index.ts";
import { mergeOverrides } from "../overrides.ts";
import type { ApolloSettings } from "../settings.ts";
import { resolveConf, type Scope } from "../substitution/index.ts";
import type { Definition } from "./definition.ts";
import { PRODUCT_FILES } from "./plan.ts";
import { Secrets } from "./secrets.ts";
import { sslFields } from "./ssl.ts";

export interface ResolvedConf {
  conf: YamlMap;
  /** The fields of `ssl` that it reads. */
  sslFields: Set<string>;
  /** Secrets that the operator has yet to supply. If there are any, `conf` is not to be used. */
  missing: Problem[];
}

/**
 * Lays the operator's overrides over the vendor's conf and then resolves it, so that references see the overrides.
 * @throws {InputError}
 */
export function resolveProductConf(
  context: RenderContext,
  definition: Definition,
  settings: ApolloSettings,
  overrides: YamlMap,
): ResolvedConf {
  const { configuration, confKey, volumes, endpoints } = definition;
  const { file, text } = configuration;
  const root = hostRootOf(context.site);
  const secrets = new Secrets(context, definition.secrets, settings.secrets);
  const read = new Set<string>();
  const scope: Scope = {
    discovered: settings.discovered,
    volumes: Object.fromEntries(volumes.map(({ name }) => [name, { PathOnDisk: `${root}/volumes/${name}` }])),
    endpoints: endpoints.scope,
    ssl: (field) => {
      read.add(field);
      return getKey<string>(sslFields(root), field);
    },
    secret: (name, part) => {
      const value = secrets.read(name, part);
      if (value) for (const form of reversibleForms(value)) context.secret(form);
      return value;
    },
  };
  const merged = mergeOverrides(definition.conf, asPlainText(overrides, "", context.warn) as YamlMap);
  let conf: YamlMap = {};
  try {
    conf = resolveConf(merged, scope, { file, locate: (path) => ({ line: lineOf(text, [confKey, ...path]) }) });
  } catch (error) {
    // A secret that is lacking reads as empty, which may be all that is wrong.
    if (!(error instanceof InputError) || secrets.lacking.size === 0) throw error;
    for (const problem of error.problems) context.warn(problem);
  }
  const lines = text.split("\n");
  const missing = [...secrets.lacking].map(([key, { name, remedy }]) => ({
    file,
    line: lines.findIndex((line) => line.includes("secret(") && line.includes(name)) + 1 || undefined,
    problem: `Secret "${key}" is not under generated_secrets, and has not been supplied`,
    remedy,
  }));
  return { conf, sslFields: read, missing };
}

/** What `hex`, `decode_hex` and `decode_base64` can make of a secret, which must be masked as it is. */
function reversibleForms(secret: string): string[] {
  const decoded = (["hex", "base64"] as const).map((encoding) => Buffer.from(secret, encoding).toString());
  return [Buffer.from(secret).toString("hex"), ...decoded.filter((text) => /^[^\ufffd]{6,}$/.test(text))];
}

/** The operator's text is never run, so its braces become quoted strings. */
function asPlainText(value: YamlValue, name: string, warn: (problem: Problem) => void): YamlValue {
  if (Array.isArray(value)) return value.map((item, index) => asPlainText(item, `${name}[${index}]`, warn));
  if (isMap(value)) {
    const below = (key: string): string => (name ? `${name}.${key}` : key);
    return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, asPlainText(item, below(key), warn)]));
  }
  if (typeof value !== "string" || !value.includes("{{")) return value;
  const remedy = "Only the product's own conf is substituted. If you meant an expression, write its value";
  warn({ problem: `The override "${name}" holds "{{", and is used as written`, remedy });
  return value.replace(/\{+/g, "{{'$&'}}");
}

export function confText(conf: YamlValue): string {
  return stringifyYaml(conf, { portable: true });
}

/** `install` and `runtime` get a file each. With no `install`, all else in the conf takes its place. */
export function confFiles(conf: YamlMap, release: Files): Map<string, Uint8Array> {
  const files = new Map<string, Uint8Array>();
  const { runtime, ...rest } = conf;
  const install = isMap(conf.install) ? conf.install : isMap(runtime) ? rest : conf;
  // An empty file would only hide the one that the vendor ships.
  if (Object.keys(install).length > 0 || !release.has(PRODUCT_FILES.install)) {
    files.set(PRODUCT_FILES.install, encodeText(confText(install)));
  }
  if (isMap(runtime)) files.set(PRODUCT_FILES.runtime, encodeText(confText(runtime)));
  return files;
}
