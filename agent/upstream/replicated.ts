import { unpackArchive } from "../../core/archive.ts";
import { InputError } from "../../core/errors.ts";
import type { GivenFile } from "../../core/format.ts";
import { LICENSE_FILE, type License } from "../../core/kots/license.ts";
import { channelOf, expiryOf } from "../../core/kots/license-terms.ts";
import { verifyLicense } from "../../core/kots/license-verify.ts";
import { type Download, ReplicatedApi } from "./replicated-api.ts";
import type { Listing, Offer, Upstream, UpstreamContext } from "./upstream.ts";

interface Address {
  app: string;
  channel: string | undefined;
  /** The release to install. Later pulls follow the channel. */
  label: string | undefined;
}

/** A vendor's app on Replicated: `replicated://APP[/CHANNEL][@LABEL]`. */
export function open(address: string, context: UpstreamContext): Upstream {
  return new ReplicatedUpstream(parseAddress(address), context);
}

function parseAddress(address: string): Address {
  // KOTS ignores a channel that follows the label.
  const [, app, channel, label] =
    /^replicated:\/\/([\w][\w.-]*)(?:\/([\w][\w.-]*))?(?:@([^/]+)(?:\/[\w.-]+)?)?\/?$/.exec(address) ?? [];
  if (app) return { app, channel, label };
  throw new InputError({
    problem: "The address is not that of a Replicated app",
    remedy: "Write it as replicated://APP, replicated://APP/CHANNEL or replicated://APP@LABEL",
  });
}

class ReplicatedUpstream implements Upstream {
  readonly #address: Address;
  readonly #context: UpstreamContext;
  /** What the last sync found, which later calls use even before it is stored. */
  #synced: License | undefined;
  /** An install learns of its release by downloading it, so `fetch` need not do that again. */
  #first: { offer: Offer; download: Download } | undefined;

  constructor(address: Address, context: UpstreamContext) {
    this.#address = address;
    this.#context = context;
  }

  async syncLicense(): Promise<GivenFile | undefined> {
    const held = await this.#heldLicense();
    // A channel that the held license lacks may be in the new one.
    const listed = held.channels.some(({ channelSlug }) => channelSlug === this.#address.channel);
    const { channelID } = channelOf(held, listed ? this.#address.channel : undefined);
    const file = await this.#api(held, channelID).license();
    const { license } = verifyLicense(file, this.#context.trustKeys);
    if (license.licenseID !== held.licenseID) {
      throw new InputError({
        file: file.path,
        problem: "The server sent a license with another id, which was not taken",
        remedy: 'If the vendor replaced your license, give the new file to "agent config set --license-file"',
      });
    }
    const changed = license.licenseSequence !== held.licenseSequence;
    if (changed) expiryOf(license);
    this.#synced = changed ? license : held;
    return changed ? file : undefined;
  }

  async list(known: Listing | undefined): Promise<Listing> {
    const { current } = this.#context;
    const license = await this.#license();
    const { channelID, channelName, isSemverRequired } = channelOf(license, this.#address.channel);
    const api = this.#api(license, channelID);
    // A cursor means nothing on another channel.
    const cursor = (current?.channelName ?? "") === channelName ? (current?.cursor ?? "") : "";
    const releases = current ? await api.pending(cursor) : await this.#firstOffers(api, license);
    const listing: Listing = {
      offers: releases
        .filter((release) => cursor === "" || Number(release.cursor) > Number(cursor))
        .map((release) => ({ ...release, channelName })),
      ...(isSemverRequired && { orderedBy: "kots" }),
    };
    return known && Bun.deepEquals(known, listing) ? known : listing;
  }

  async fetch(offer: Offer): ReturnType<Upstream["fetch"]> {
    const license = await this.#license();
    this.#refuseExpired(license);
    const { channelID, channelName } = channelOf(license, this.#address.channel);
    const first = this.#first?.offer.cursor === offer.cursor ? this.#first?.download : undefined;
    const { archive, info } = first ?? (await this.#api(license, channelID).download({ cursor: offer.cursor }));
    const name = `release ${offer.version} of ${license.appSlug}`;
    const remedy = "Try again, and tell the vendor if it lasts";
    if (info.cursor !== undefined && info.cursor !== offer.cursor)
      throw new InputError({ problem: `The server sent another release in place of ${name}`, remedy });
    const files = unpackArchive(archive, name, { dropLitter: true });
    if (files.size === 0) throw new InputError({ file: name, problem: "The release has no files", remedy });
    return { files, info: { ...info, channelName } };
  }

  /** The release that the server picks for an install, and without a label the others that it lists. */
  async #firstOffers(api: ReplicatedApi, license: License): Promise<Offer[]> {
    const { app, label } = this.#address;
    this.#refuseExpired(license);
    if (app !== license.appSlug)
      this.#context.report.warn({
        problem: `The license is for "${license.appSlug}", which is installed in place of "${app}"`,
      });
    const download = await api.download({ label });
    const { cursor, version = label ?? cursor ?? "0", required = false } = download.info;
    if (label && version !== label) {
      throw new InputError({
        problem: `The server sent release "${version}" in place of "${label}"`,
        remedy: "Check the label with the vendor",
      });
    }
    const listed = await api.pending("");
    const same = listed.findLast((other) => (cursor ? other.cursor === cursor : other.version === version));
    const offer = same ?? { version, cursor, required };
    this.#first = { offer, download };
    const earlier = label ? [] : listed.filter((other) => Number(other.cursor) < Number(offer.cursor));
    return [...earlier, offer];
  }

  /** An expired license is synced first, since the vendor may have renewed it. */
  async #license(): Promise<License> {
    if (this.#synced) return this.#synced;
    const held = await this.#heldLicense();
    if (this.#expiredAt(held)) await this.syncLicense();
    return this.#synced ?? held;
  }

  async #heldLicense(): Promise<License> {
    const bytes = await this.#context.license();
    if (bytes) return verifyLicense({ path: LICENSE_FILE, bytes }, this.#context.trustKeys).license;
    throw new InputError({
      problem: "A replicated:// app needs a license",
      remedy: "Pass the vendor's license with --license-file",
    });
  }

  #expiredAt(license: License): Date | undefined {
    const expiry = expiryOf(license);
    return expiry && expiry <= this.#context.now() ? expiry : undefined;
  }

  #refuseExpired(license: License): void {
    const expiry = this.#expiredAt(license);
    if (!expiry) return;
    throw new InputError({
      problem: `The license expired on ${expiry.toISOString().slice(0, 10)}, so no new release can be taken`,
      remedy: "Ask the vendor to renew it, and try again. Stored versions keep working",
    });
  }

  #api(license: License, channelId: string): ReplicatedApi {
    const { network, replicatedEndpoint: endpoint } = this.#context;
    return new ReplicatedApi({ network, license, endpoint, channelId, channelSlug: this.#address.channel });
  }
}
