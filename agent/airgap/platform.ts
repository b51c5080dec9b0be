import { stringAt, type YamlValue } from "../../core/yaml/value.ts";

export interface Platform {
  os: string;
  architecture: string;
  variant?: string | undefined;
}

const ALIASES: Readonly<Record<string, string>> = { x86_64: "amd64", aarch64: "arm64" };
/** What an architecture with no variant stands for. */
const USUAL_VARIANTS: Readonly<Record<string, string>> = { amd64: "v1", arm64: "v8", arm: "v7" };

/** Reads `OS/ARCH[/VARIANT]`. */
export function parsePlatform(text: string): Platform | undefined {
  const [, os, architecture, variant] = /^(\w+)\/(\w+)(?:\/([\w.]+))?$/.exec(text.toLowerCase()) ?? [];
  return os && architecture ? { os, architecture: ALIASES[architecture] ?? architecture, variant } : undefined;
}

/** The platform that an index's entry or an image's config states. */
export function platformIn(value: YamlValue | undefined): Platform | undefined {
  return parsePlatform(["os", "architecture", "variant"].flatMap((key) => stringAt(value, key) || []).join("/"));
}

export function namePlatform({ os, architecture, variant }: Platform): string {
  return [os, architecture, variant].filter(Boolean).join("/");
}

/** The position of the best match, or -1. Another variant will do only if none was asked for. */
export function findPlatform(offered: readonly (Platform | undefined)[], wanted: Platform): number {
  const variantOf = ({ architecture, variant }: Platform): string | undefined =>
    variant ?? USUAL_VARIANTS[architecture];
  const fits = (one: Platform | undefined): one is Platform =>
    one?.os === wanted.os && one.architecture === wanted.architecture;
  const exact = offered.findIndex((one) => fits(one) && variantOf(one) === variantOf(wanted));
  return exact >= 0 || wanted.variant ? exact : offered.findIndex(fits);
}
