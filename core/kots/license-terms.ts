import { InputError } from "../errors.ts";
import type { License, LicenseChannel } from "./license.ts";

export type Channel = Pick<LicenseChannel, "channelID" | "channelName" | "isSemverRequired">;

const RFC_3339 = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:\d\d)$/;

/**
 * When the license ends; undefined for never.
 * @throws {InputError} If `expires_at` is not an RFC 3339 time.
 */
export function expiryOf(license: License): Date | undefined {
  const value = license.entitlements.get("expires_at")?.value ?? "";
  if (value === "") return undefined;
  const time = typeof value === "string" && RFC_3339.test(value) ? Date.parse(value) : Number.NaN;
  if (!Number.isNaN(time)) return new Date(time);
  throw new InputError({
    problem: `The license's expires_at is "${value}", which is not a time such as 2030-01-31T00:00:00Z`,
    remedy: "Ask the vendor to correct the license",
  });
}

/**
 * The channel with this slug, or the default one. A license that lists no channels has one, under any slug.
 * @throws {InputError} If the license lists channels, and not this one.
 */
export function channelOf(license: License, slug: string | undefined): Channel {
  const { channels } = license;
  if (slug === undefined || channels.length === 0) {
    const own = channels.find(({ channelID }) => channelID === license.channelID);
    return channels.find(({ isDefault }) => isDefault) ?? own ?? channels[0] ?? license;
  }
  const channel = channels.find(({ channelSlug }) => channelSlug === slug);
  if (channel) return channel;
  throw new InputError({
    problem: `The license does not give access to channel "${slug}"`,
    remedy: `Use one that it lists (${channels.map(({ channelSlug }) => channelSlug).join(", ")}), or ask the vendor`,
  });
}
