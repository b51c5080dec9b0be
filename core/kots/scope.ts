import type { RenderContext } from "../format.ts";
import { renderTemplate } from "../template/index.ts";
import { SPRIG } from "../template/sprig/index.ts";
import type { FunctionTable } from "../template/value.ts";
import type { YamlMap } from "../yaml/index.ts";
import { WatchedValues } from "./config/draws.ts";
import { currentValues } from "./config/renewal.ts";
import { type ResolvedConfig, resolveConfig } from "./config/resolve.ts";
import { ItemResolver } from "./config/resolver.ts";
import { ConfigSpec, type SourceDocument } from "./config/spec.ts";
import { clusterFunctions } from "./functions/cluster.ts";
import { configFunctions, registryFunctions } from "./functions/config.ts";
import { identityFunctions } from "./functions/identity.ts";
import { kurlFunctions } from "./functions/kurl.ts";
import { licenseFunctions } from "./functions/license.ts";
import { staticFunctions } from "./functions/static.ts";
import { tlsFunctions } from "./functions/tls.ts";
import { versionFunctions } from "./functions/version.ts";
import { LICENSE_FILE, type License } from "./license.ts";
import { licenseInForce } from "./license-envelope.ts";
import { registrySettings } from "./registry.ts";

export type { SourceDocument };

export interface KotsSources {
  config?: SourceDocument | undefined;
  /** As written, before templating. */
  application?: YamlMap | undefined;
  /** Another format's functions, in place of those that only KOTS has. */
  dialect?: ((context: RenderContext, license: License | undefined) => FunctionTable) | undefined;
}

/** Everything that a release's templates can see. One serves one render. */
export interface KotsScope {
  /** @throws {InputError} */
  render(source: string, options: { file: string; firstLine?: number | undefined }): string;
  functions: FunctionTable;
  license: License | undefined;
  appSlug: string;
  config: ResolvedConfig;
}

/**
 * Reads the operator's license and config values, and resolves the release's Config against them.
 * @throws {InputError} If one of the three is malformed, or an item's template fails.
 */
export function kotsScope(context: RenderContext, sources: KotsSources): KotsScope {
  const licenseBytes = context.userdata.get(LICENSE_FILE);
  const license = licenseBytes && licenseInForce(licenseBytes, LICENSE_FILE);
  if (license?.licenseID) context.secret(license.licenseID);
  const appSlug = license?.appSlug || context.site.name;
  const registry = registrySettings(context, license, sources.application);
  const spec = new ConfigSpec(sources.config);
  const stored = currentValues(context, spec, (trial) => kotsScope(trial, sources).config);
  const generated = new WatchedValues(context.generated);
  const rendered = new Set<string>();

  const functions: FunctionTable = {
    ...SPRIG,
    ...staticFunctions(context.site),
    ...configFunctions((name) => resolver.option(name)),
    ...licenseFunctions(context, license, registry),
    ...(sources.dialect?.(context, license) ?? {
      ...tlsFunctions(context, generated, rendered),
      ...clusterFunctions(context),
      ...registryFunctions(context.site, registry, appSlug),
      ...versionFunctions(context, sources.application),
      ...kurlFunctions(context.facts),
      ...identityFunctions(context, appSlug),
    }),
  };
  const environment = { now: (): Date => context.now(), generated };
  const render = (
    source: string,
    options: { file: string; firstLine?: number | undefined; placeFile?: string },
  ): string => {
    rendered.add(source);
    return renderTemplate(source, { ...options, syntax: "kots", functions, environment });
  };
  const resolver: ItemResolver = new ItemResolver({
    spec,
    stored,
    functions,
    render,
    generated,
    secret: (text) => context.secret(text),
  });

  return { render, functions, license, appSlug, config: resolveConfig(context, spec, stored, resolver) };
}
