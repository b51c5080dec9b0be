import { InputError } from "../../errors.ts";
import type { Files } from "../../files.ts";
import {
  type ConfigEdit,
  emptyOutput,
  type Format,
  type FormatOutput,
  hostRootOf,
  type Plan,
  type RenderContext,
} from "../../format.ts";
import { encodeText } from "../../text.ts";
import { stringAt, valueAt, type YamlMap } from "../../yaml/index.ts";
import { fileDocument, secretsDocument, textOf } from "../documents.ts";
import { renderProxy } from "../nginx.ts";
import { noBlockProblem, selectOverrides } from "../overrides.ts";
import { type ApolloSettings, editApolloSettings, readApolloSettings, showApolloSettings } from "../settings.ts";
import { confFiles, confText, type ResolvedConf, resolveProductConf } from "./conf.ts";
import { type Definition, readDefinition } from "./definition.ts";
import { executablesOf, initScriptOf, unrunnableScripts } from "./layout.ts";
import { imagesOf, openDefinition } from "./manifest.ts";
import { type HostPlan, PRODUCT_FILES } from "./plan.ts";
import { secretValuesNamed } from "./secrets.ts";
import { Source } from "./source.ts";
import { sslFields, sslFiles, sslValuesNamed } from "./ssl.ts";

/** An Apollo product: a program for the host, whose conf renders into files beside it. */
export const format: Format = {
  describe,
  render,
  edit,
  images({ release }) {
    const { manifest } = openDefinition(release.files);
    return imagesOf(manifest).map((name) => ({ name, file: manifest.file }));
  },
  settings: showApolloSettings,
  documents: ({ userdata, release }) => [
    { ...fileDocument(userdata, "overrides"), defaults: () => defaultOverrides(release.files) },
    fileDocument(userdata, "environment"),
    fileDocument(userdata, "discovered"),
    secretsDocument(userdata),
  ],
  forgetGenerated: ({ userdata }, keys) => ({
    userdata,
    forgotten: [],
    named: keys.flatMap((name) => [...secretValuesNamed(name), ...sslValuesNamed(name)]),
  }),
};

/** A product that reads one of these has a certificate to serve with, and does not merely trust the CA. */
const SERVING_FIELDS = ["cert_path", "pem_path", "keystore_path"];
const HOSTNAME = /^[a-z0-9-]+(?:\.[a-z0-9-]+)*$/i;

/** A product whose files are broken has no name or version: rendering it says why. */
function describe(files: Files): ReturnType<Format["describe"]> {
  try {
    const { root } = openDefinition(files).manifest;
    return {
      name: stringAt(root, "product-name") || undefined,
      version: stringAt(root, "product-version") || undefined,
    };
  } catch (error) {
    if (error instanceof InputError) return {};
    throw error;
  }
}

/** The product's own conf, in the form of the block that would override it. */
function defaultOverrides(files: Files): string {
  const { manifest, configuration } = openDefinition(files);
  const version = /^\d+\.\d+\.\d+/.exec(stringAt(manifest.root, "product-version") ?? "")?.[0] ?? "0.0.0";
  return textOf({ [version]: { overrides: configuration.map("conf") } });
}

function edit({ userdata }: RenderContext, change: ConfigEdit): Files {
  const [first] = change.set ?? [];
  if (!first) return editApolloSettings(userdata, change);
  throw new InputError({
    problem: `"${first.key}" cannot be set by itself, as a product's settings belong to a range of versions`,
    remedy: "Put it in a block of the --overrides file. For a secret, use --secret NAME=VALUE",
  });
}

function render(context: RenderContext): FormatOutput {
  const { release, userdata } = context;
  const settings = readApolloSettings(userdata);
  const definition = readDefinition(release.files, context.warn);
  for (const problem of unrunnableScripts(release.files)) context.warn(problem);
  const { product, images } = definition;
  const empty = emptyOutput(userdata);
  const plan: Plan = { ...empty.plan, target: "host", product, additionalImages: images };

  // Read again by the conf's own rule for keys, or an override could miss its setting.
  const overrides = settings.overrides && new Source(userdata, "overrides.yaml").root;
  const selected = overrides && selectOverrides(overrides, product.version);
  if (overrides && !selected) return { ...empty, plan, holds: [noBlockProblem(overrides, product.version)] };
  const resolved = resolveProductConf(context, definition, settings, selected?.block ?? {});
  if (resolved.missing.length > 0) return { ...empty, plan, missing: resolved.missing };

  const files = renderFiles(context, definition, settings, resolved);
  // The JSON round trip drops fields that are undefined.
  const details: YamlMap = JSON.parse(JSON.stringify(planForHost(context, definition, resolved)));
  return { ...empty, plan: { ...plan, details }, files, printed: confText(resolved.conf) };
}

function renderFiles(
  context: RenderContext,
  { endpoints }: Definition,
  { environment }: ApolloSettings,
  resolved: ResolvedConf,
): Files {
  const files = confFiles(resolved.conf, context.release.files);
  const { cert_path: certPath, pem_path: keyPath, ca_path: caPath } = sslFields(hostRootOf(context.site));
  const proxy = renderProxy(endpoints, { certPath, keyPath, caPath, upstreamTls: servesTls(resolved) });
  if (proxy !== undefined) files.set(PRODUCT_FILES.proxy, encodeText(proxy));
  const isProxied = endpoints.definitions.some(({ exposures }) => exposures.includes("proxy"));
  if (!isProxied && resolved.sslFields.size === 0) return files;
  return new Map([...files, ...sslFiles(context, publicNames(context, environment))]);
}

function publicNames({ warn }: RenderContext, environment: YamlMap | undefined): string[] {
  const domain = stringAt(environment, "domainName");
  if (domain === undefined) return [];
  if (HOSTNAME.test(domain)) return [domain];
  const remedy = "Write a bare DNS name in ASCII, such as app.example.com";
  warn({ problem: `The environment's domainName "${domain}" is left out of the certificate`, remedy });
  return [];
}

function servesTls(resolved: ResolvedConf): boolean {
  return SERVING_FIELDS.some((field) => resolved.sslFields.has(field));
}

function planForHost(context: RenderContext, { volumes, endpoints }: Definition, resolved: ResolvedConf): HostPlan {
  const token = [resolved.conf.runtime, resolved.conf]
    .map((block) => valueAt(block, "health-checks", "shared-secret"))
    .find((value) => value != null && value !== "");
  const bearer = token === undefined || typeof token === "object" ? undefined : `${token}`;
  if (bearer) context.secret(bearer);
  return {
    root: hostRootOf(context.site),
    volumes,
    status: endpoints.status && { ...endpoints.status, tls: servesTls(resolved), bearer },
    runtimeFiles: [PRODUCT_FILES.runtime],
    initScript: initScriptOf(context.release.files),
    executables: executablesOf(context.release.files),
  };
}
