import { InputError } from "../../core/errors.ts";
import { didYouMean } from "../../core/suggest.ts";
import { discard, readBody } from "../net/body.ts";
import { displayUrl, NetworkError, unexpectedStatus } from "../net/errors.ts";
import { authorizationOf } from "../registry/authenticator.ts";
import { DigestCheck } from "../registry/digest.ts";
import { chartListing, refuseTrustKeys, unpackChart } from "./chart-archive.ts";
import { type Picked, parseIndex, pickChart } from "./helm-index.ts";
import type { Listing, Offer, Upstream, UpstreamContext } from "./upstream.ts";

const MAX_INDEX_BYTES = 256 * 2 ** 20;
const COLLECT_BYTES = 4 * 2 ** 20;
const MAX_PARSED_BYTES = 64 * 2 ** 20;

/** Opens `helm+https://REPOSITORY#CHART`. */
export function open(address: string, context: UpstreamContext): Upstream {
  refuseTrustKeys(context, "A Helm repository");
  const url = URL.parse(address.replace(/^helm\+/i, ""));
  if (!url || !/^https?:$/.test(url.protocol) || url.hash.length < 2) {
    throw new InputError({
      problem: "The address does not name a chart in a Helm repository",
      remedy: "Give the repository as https://HOST/PATH, with --chart NAME",
    });
  }
  const chart = url.hash.slice(1);
  url.hash = "";
  url.pathname = url.pathname.replace(/(\/index\.yaml|\/*)$/, "/");
  return new HelmRepository(url, chart, context);
}

class HelmRepository implements Upstream {
  readonly #base: URL;
  readonly #chart: string;
  readonly #context: UpstreamContext;

  constructor(base: URL, chart: string, context: UpstreamContext) {
    this.#base = base;
    this.#chart = chart;
    this.#context = context;
  }

  async list(known: Listing | undefined): Promise<Listing> {
    const url = this.#resolve("index.yaml");
    const read = (pick: (response: Response) => Promise<Picked | undefined>): Promise<Listing | undefined> => {
      const headers = { ...this.#authorization(url), ...conditionOf(known?.validator) };
      return this.#context.network.consume(url, { headers }, async (response) => {
        if (response.status === 304 && known) return discard(response).then(() => known);
        if (!response.ok) throw this.#refusal(response, "fetch the repository's index");
        const picked = await pick(response);
        return picked && this.#listing(picked, validatorOf(response.headers), known);
      });
    };
    const parse = async (response: Response): Promise<Picked> =>
      parseIndex((await readBody(response, MAX_PARSED_BYTES)).toString(), this.#chart, displayUrl(url));
    return (await read((response) => pickChart(limited(response), this.#chart))) ?? ((await read(parse)) as Listing);
  }

  async fetch({ version, address = "", digest }: Offer): ReturnType<Upstream["fetch"]> {
    const { report } = this.#context;
    const name = `${this.#chart} ${version}`;
    report.progress(`Downloading ${name}`);
    const url = this.#resolve(address);
    const archive = await (url.protocol === "oci:" ? this.#fromRegistry(url, version) : this.#download(url, name));
    if (digest) new DigestCheck(digest, `The chart ${name}`).add(archive).finish();
    else report.warn({ problem: `The repository's index has no digest for ${name}, so the download is unchecked` });
    return { files: unpackChart(archive, displayUrl(url)), info: { version } };
  }

  #listing({ offers, names }: Picked, validator: string | undefined, known: Listing | undefined): Listing {
    const repository = displayUrl(this.#base);
    if (!names) {
      throw new InputError({
        problem: `${repository}index.yaml is not the index of a Helm repository`,
        remedy: "Give the address that `helm repo add` takes, and check that no login page answers in its place",
      });
    }
    if (!names.includes(this.#chart)) {
      const some = `${names.slice(0, 10).join(", ") || "none"}${names.length > 10 ? ` and ${names.length - 10} more` : ""}`;
      throw new InputError({
        problem: `The repository ${repository} has no chart "${this.#chart}"`,
        remedy: didYouMean(this.#chart, names) ?? `Its charts: ${some}`,
      });
    }
    // Of two entries for one version, Helm takes the first.
    const distinct = new Map(offers.toReversed().map((offer) => [offer.version, offer]));
    return chartListing([...distinct.values()], validator, known);
  }

  async #download(url: URL, name: string): Promise<Buffer> {
    // Raw, since some servers call a .tgz gzip-encoded, and the digest is of the file.
    const options = { headers: this.#authorization(url), raw: true, maxBytes: "archiveBytes" as const };
    const response = await this.#context.network.read(url, options);
    if (!response.ok) throw this.#refusal(response, `download ${name}`);
    return response.body;
  }

  async #fromRegistry(url: URL, version: string): Promise<Buffer> {
    const { network, now, plainHttp, credentials } = this.#context;
    const own = `${plainHttp ? "http" : "https"}://${url.host}` === this.#base.origin;
    const { downloadChart } = await import("./oci.ts");
    return downloadChart(url.href, version, { network, now, plainHttp, credentials: own ? credentials : undefined });
  }

  /** A relative address keeps the repository's query, which may be a signature for the whole folder. */
  #resolve(address: string): URL {
    const url = URL.parse(address, this.#base.href);
    if (!url)
      throw new InputError({ problem: `The repository's index gives ${this.#chart} an address that is no URL` });
    if (!URL.canParse(address) && url.origin === this.#base.origin) url.search ||= this.#base.search;
    return url;
  }

  #authorization(url: URL): Record<string, string> {
    const authorization = url.origin === this.#base.origin && authorizationOf(this.#context.credentials);
    return authorization ? { authorization } : {};
  }

  #refusal(response: Pick<Response, "status" | "url">, action: string): NetworkError {
    const error = unexpectedStatus(response, action);
    if (![401, 403].includes(response.status) || new URL(response.url).origin === this.#base.origin) return error;
    return new NetworkError("status", error.message, `Credentials are sent only to ${this.#base.origin}`, error.status);
  }
}

async function* limited(response: Response): AsyncGenerator<Uint8Array> {
  let size = 0;
  for await (const chunk of response.body ?? []) {
    size += chunk.length;
    if (size > MAX_INDEX_BYTES) {
      throw new NetworkError(
        "too-large",
        `${displayUrl(response.url)} is larger than the limit of ${MAX_INDEX_BYTES} bytes`,
      );
    }
    yield chunk;
    // Left to itself, the collector lets most of a large index pile up as spent chunks.
    if (size % COLLECT_BYTES < chunk.length) Bun.gc(true);
  }
}

/** A time counts only once its second is over, or a second change within it would never be seen. */
function validatorOf(headers: Headers): string | undefined {
  const [etag, modified, date] = [headers.get("etag"), headers.get("last-modified"), headers.get("date")];
  if (etag) return `etag ${etag}`;
  return modified && Date.parse(modified) < Date.parse(date ?? "") ? `time ${modified}` : undefined;
}

function conditionOf(validator: string | undefined): Record<string, string> {
  const [, kind, value] = /^(etag|time) (.+)$/.exec(validator ?? "") ?? [];
  return value ? { [kind === "etag" ? "if-none-match" : "if-modified-since"]: value } : {};
}
