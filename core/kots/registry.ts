import type { Registry, RenderContext } from "../format.ts";
import { type ImageReference, nameInRegistry, parseImage } from "../images.ts";
import { dockerConfigFor } from "../midstream.ts";
import { stringAt, valueAt, type YamlMap } from "../yaml/index.ts";
import type { License } from "./license.ts";

/** Where a release's images are pulled from, and with what login. */
export interface RegistrySettings {
  /** The operator's own registry, which takes every image. */
  local: Registry | undefined;
  license: { id: string; appSlug: string } | undefined;
  proxyDomain: string;
  registryDomain: string;
  /** Whether even public images go through the proxy. */
  proxyAll: boolean;
}

const DEFAULT_PROXY = "proxy.replicated.com";
const DEFAULT_REGISTRY = "registry.replicated.com";
/** Amazon ECR's private registries, which never serve an anonymous pull. */
const ALWAYS_PRIVATE = /^\d+\.dkr[.-]ecr(-fips)?\.[\w-]+\.(amazonaws\.com(\.cn)?|on\.aws)$/;

/** `application` is the Application document as written, so a templated domain in it is passed over. */
export function registrySettings(
  context: RenderContext,
  license: License | undefined,
  application: YamlMap | undefined,
): RegistrySettings {
  const { release, site } = context;
  const domain = (key: string): string | undefined => stringAt(application, "spec", key)?.match(/^[\w.:-]+$/)?.[0];
  const settings: RegistrySettings = {
    local: site.registry,
    license: license && { id: license.licenseID, appSlug: license.appSlug },
    proxyDomain: release.proxyDomain || domain("proxyRegistryDomain") || DEFAULT_PROXY,
    registryDomain: release.registryDomain || domain("replicatedRegistryDomain") || DEFAULT_REGISTRY,
    proxyAll: release.airgap === true || valueAt(application, "spec", "proxyPublicImages") === true,
  };
  if (site.registry?.password) context.secret(site.registry.password);
  if (hasLogin(settings)) context.secret(Buffer.from(dockerConfigJson(settings)).toString("base64"));
  return settings;
}

/** Whether there is anything to put in a pull secret. */
export function hasLogin({ local, license }: RegistrySettings): boolean {
  return Boolean(license || local?.username || local?.password);
}

/** The name to pull an image by, without tag or digest; undefined if it stays as written. */
export function renameImage(image: ImageReference, settings: RegistrySettings): string | undefined {
  const { local, license, proxyDomain, registryDomain, proxyAll } = settings;
  if (local) return nameInRegistry(image, local);
  if (!license || image.host === proxyDomain || image.host === registryDomain) return undefined;
  if (image.host === DEFAULT_REGISTRY) return `${registryDomain}/${image.path}`;
  // The pull secret has a login for the custom domain only.
  if (image.host === DEFAULT_PROXY) return `${proxyDomain}/${image.path}`;
  return proxyAll || ALWAYS_PRIVATE.test(image.host)
    ? `${proxyDomain}/proxy/${license.appSlug}/${image.name}`
    : undefined;
}

/** The `LocalImageName` function. Unlike the midstream it drops a tag beside a digest, as KOTS does. */
export function localImageName(reference: string, settings: RegistrySettings): string {
  const image = parseImage(reference);
  if (!image) return "";
  const name = renameImage(image, settings);
  if (name === undefined) return reference;
  if (image.digest) return `${name}@${image.digest}`;
  const tag = image.tag ?? (settings.local ? "latest" : undefined);
  return tag ? `${name}:${tag}` : name;
}

/** The pull secret's JSON: the local registry's login if there is such a registry, else the license's. */
export function dockerConfigJson(settings: RegistrySettings): string {
  const { local } = settings;
  if (!local) return licenseDockerConfigJson(settings);
  return dockerConfigFor([local.host], local.username ?? "", local.password ?? "");
}

/** The login to the vendor's proxy and registry. With no license the password is empty. */
export function licenseDockerConfigJson({ license, proxyDomain, registryDomain }: RegistrySettings): string {
  return dockerConfigFor([proxyDomain, registryDomain], "LICENSE_ID", license?.id ?? "");
}
