import { existsSync } from "node:fs";
import { join } from "node:path";
import { InputError } from "../../core/errors.ts";
import type { AppSettings } from "../store/history.ts";
import { holdsBundles, isBundle } from "./bundle.ts";
import type { Upstream, UpstreamContext } from "./upstream.ts";

interface Kind {
  /** It is stored in the history, so it never changes. */
  name: string;
  recognises(address: string): boolean;
  load(): Promise<{ open(address: string, context: UpstreamContext): Upstream }>;
}

const scheme =
  (pattern: RegExp): Kind["recognises"] =>
  (address) =>
    pattern.test(address);

/** Every kind of upstream. The first that recognises an address serves it, and each loads only when it is used. */
const KINDS: readonly Kind[] = [
  { name: "channel-http", recognises: scheme(/^https?:\/\//), load: () => import("./channel.ts") },
  { name: "channel-s3", recognises: scheme(/^s3:\/\//), load: () => import("./channel.ts") },
  { name: "helm-repository", recognises: scheme(/^helm\+https?:\/\//), load: () => import("./helm-repository.ts") },
  { name: "oci", recognises: scheme(/^oci:\/\//), load: () => import("./oci.ts") },
  { name: "replicated", recognises: scheme(/^replicated:\/\//), load: () => import("./replicated.ts") },
  {
    name: "channel-folder",
    recognises: (address) => !isUrl(address) && existsSync(join(address, "channel.json")),
    load: () => import("./channel.ts"),
  },
  { name: "bundle", recognises: (address) => !isUrl(address) && isBundle(address), load: () => import("./bundle.ts") },
  {
    name: "drop-folder",
    recognises: (address) => !isUrl(address) && holdsBundles(address),
    load: () => import("./drop-folder.ts"),
  },
  { name: "local", recognises: (address) => !isUrl(address), load: () => import("./local.ts") },
];

export function isUrl(address: string): boolean {
  return /^[a-z][a-z0-9+.-]*:\/\//i.test(address);
}

/** Undefined for a URL of no known kind. */
export function kindOf(address: string): string | undefined {
  return KINDS.find((kind) => kind.recognises(address))?.name;
}

/** A plain folder or file holds one release at a time, which has no label but the one it is given. */
export function isPlain({ kind = "local" }: AppSettings): boolean {
  return kind === "local";
}

/** Its releases are carried in as bundles, and nothing outside is contacted for it. */
export function isAirgapped({ kind }: AppSettings): boolean {
  return kind === "bundle" || kind === "drop-folder";
}

/** The roots under which a license must verify, if it is what opens the upstream. None stands for Replicated's. */
export function licenseRootsOf({ kind, trustKeys = [] }: AppSettings): string[] | undefined {
  return kind === "replicated" ? trustKeys : undefined;
}

/** The kind is the remembered one, so a channel that has lost its index is never taken for a release. */
export async function openUpstream(
  { upstream, kind = "local" }: AppSettings,
  context: UpstreamContext,
): Promise<Upstream> {
  const found = KINDS.find(({ name }) => name === kind);
  if (found) return (await found.load()).open(upstream, context);
  throw new InputError({
    problem: `This agent does not know upstreams of the kind "${kind}"`,
    remedy: "Upgrade the agent",
  });
}
