import { isArchive } from "../../core/archive.ts";
import { InputError } from "../../core/errors.ts";
import type { Files } from "../../core/files.ts";
import { chartFileOf } from "../../core/helm/layout.ts";
import { compareVersions, parseVersion } from "../../core/semver.ts";
import { unpackRelease } from "./local.ts";
import type { Listing, Offer, UpstreamContext } from "./upstream.ts";

export function unpackChart(archive: Uint8Array, name: string): Files {
  const files = isArchive(archive) ? unpackRelease(archive, name) : undefined;
  if (files && chartFileOf(files)) return files;
  throw new InputError({
    problem: `${name} is not a packaged Helm chart`,
    remedy: "Check that no proxy or login page answers in the server's place, or tell the publisher",
  });
}

/** Leaves out what is no semantic version, as Helm does, and returns `known` itself if nothing differs. */
export function chartListing(found: Offer[], validator: string | undefined, known: Listing | undefined): Listing {
  const offers = found
    .flatMap((offer) => {
      const version = parseVersion(offer.version);
      return version ? [{ offer, version }] : [];
    })
    .sort((a, b) => compareVersions(a.version, b.version))
    .map(({ offer }) => offer);
  const same = known && known.validator === validator && Bun.deepEquals(known.offers, offers);
  return same ? known : { offers, orderedBy: "helm", validator };
}

export function refuseTrustKeys({ trustKeys }: UpstreamContext, kind: string): void {
  if (trustKeys.length === 0) return;
  throw new InputError({
    problem: `${kind} has no signed index, so --trust-key cannot be checked`,
    remedy: "Leave out --trust-key, or publish the chart in a signed channel",
  });
}
