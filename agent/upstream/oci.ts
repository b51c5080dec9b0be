import { InputError } from "../../core/errors.ts";
import { parseImage } from "../../core/images.ts";
import { LIMITS, overLimit } from "../../core/limits.ts";
import { parseVersion } from "../../core/semver.ts";
import { listAt, stringAt, valueAt, type YamlValue } from "../../core/yaml/value.ts";
import { jsonOf } from "../registry/answers.ts";
import type { RegistrySettings } from "../registry/authenticator.ts";
import { type Descriptor, RegistryClient } from "../registry/client.ts";
import { isDigest } from "../registry/digest.ts";
import { chartListing, refuseTrustKeys, unpackChart } from "./chart-archive.ts";
import type { Listing, Upstream, UpstreamContext } from "./upstream.ts";

const CONFIG_TYPE = "application/vnd.cncf.helm.config.v1+json";
/** The second is what Helm pushed before 3.7. */
const CHART_TYPES = ["application/vnd.cncf.helm.chart.content.v1.tar+gzip", "application/tar+gzip"];

/** A chart in a registry. `reference` is the tag or digest that the address pins, if any. */
interface Source {
  client: RegistryClient;
  name: string;
  repository: string;
  reference: string | undefined;
}

/** Opens `oci://HOST/PATH/CHART[:TAG][@DIGEST]`. */
export function open(address: string, context: UpstreamContext): Upstream {
  refuseTrustKeys(context, "A chart registry");
  const source = sourceOf(address, context);
  return {
    list: (known) => (source.reference ? listPinned(source, source.reference, known) : listTags(source, known)),
    async fetch({ version, address: reference = tagOf(version) }) {
      context.report.progress(`Downloading ${source.name} ${version}`);
      return { files: unpackChart(await download(source, reference), `${source.name} ${version}`), info: { version } };
    },
  };
}

/** The package at an oci:// address, for a repository whose index points into a registry. */
export function downloadChart(address: string, version: string, settings: RegistrySettings): Promise<Buffer> {
  const source = sourceOf(address, settings);
  return download(source, source.reference ?? tagOf(version));
}

/** A tag cannot hold "+". */
function tagOf(version: string): string {
  return version.replaceAll("+", "_");
}

function sourceOf(address: string, settings: RegistrySettings): Source {
  const [, host = "", rest = ""] = /^oci:\/\/([^/]+)\/(.+?)\/*$/i.exec(address) ?? [];
  // The first part is always the host here, though in an image's name one without a dot or a port is not.
  const image = parseImage(`${/[.:]/.test(host) ? host : "localhost"}/${rest.replace(/:[^/]*$|:[^/@]*@/, tagOf)}`);
  if (!image || host.includes("@") || /[A-Z]|(^|\/)\./.test(image.path) || (image.digest && !isDigest(image.digest))) {
    throw new InputError({
      problem: "The address does not name a chart in a registry",
      remedy: "Write it as oci://HOST/PATH/CHART, in lower case, with :TAG or @sha256:DIGEST to pin one",
    });
  }
  return {
    client: new RegistryClient(image.host === "localhost" ? host : image.host, settings),
    name: `oci://${host}/${image.path}`,
    repository: image.path,
    reference: image.digest ?? image.tag,
  };
}

async function listTags({ client, repository, name }: Source, known: Listing | undefined): Promise<Listing> {
  const list = await client.tags(repository, known?.validator);
  if (!list) return known as Listing;
  const offers = list.tags
    .map((tag) => ({ version: tag.replaceAll("_", "+"), address: tag }))
    // Three parts, or a build number or a short commit hash would pass for the newest version.
    .filter(({ version }) => /^v?\d+\.\d+\.\d+/.test(version) && parseVersion(version));
  if (offers.length > 0) return chartListing(offers, list.etag, known);
  throw new InputError({
    problem: `${name} has no tag that is a version`,
    remedy: "Check that the address ends in the chart's name, or add :TAG to it",
  });
}

/** One offer, labelled as the chart labels itself, since a tag such as `stable` or a digest is no version. */
async function listPinned(source: Source, reference: string, known: Listing | undefined): Promise<Listing> {
  const { client, repository, name } = source;
  if (known?.validator) {
    const current = isDigest(reference) ? reference : await client.digestOf(repository, reference);
    if (current === known.validator) return known;
  }
  const { digest, config } = await readManifest(source, reference);
  const version = stringAt(jsonOf(await client.readBlob(repository, config)), "version") ?? "";
  if (!parseVersion(version))
    throw new InputError({ problem: `The chart ${name} at ${reference} has no valid version` });
  return chartListing([{ version, digest, address: digest }], digest, known);
}

async function download(source: Source, reference: string): Promise<Buffer> {
  return source.client.readBlob(source.repository, (await readManifest(source, reference)).chart);
}

async function readManifest(
  { client, repository, name }: Source,
  reference: string,
): Promise<{ digest: string; config: Descriptor; chart: Descriptor }> {
  const { bytes, digest } = await client.manifest(repository, reference);
  const manifest = jsonOf(bytes);
  const config = descriptorOf(valueAt(manifest, "config"));
  const chart = listAt(manifest, "layers")
    .map(descriptorOf)
    .find((layer) => layer && CHART_TYPES.includes(layer.mediaType));
  if (config?.mediaType !== CONFIG_TYPE || !chart) {
    throw new InputError({
      problem: `${name} at ${reference} is not a Helm chart`,
      remedy: "Give the address that `helm push` printed; this may be a container image",
    });
  }
  if (Math.max(chart.size, config.size) > LIMITS.archiveBytes) {
    throw new InputError(overLimit("archiveBytes", `${name} at ${reference} is larger than`));
  }
  return { digest, config, chart };
}

function descriptorOf(value: YamlValue | undefined): Descriptor | undefined {
  const [mediaType, digest, size] = [stringAt(value, "mediaType"), stringAt(value, "digest"), valueAt(value, "size")];
  return mediaType && digest && typeof size === "number" ? { mediaType, digest, size } : undefined;
}
