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
  /** It holds one release at a time, which has no label but the one it is given. */
  plain?: true;
  /** Its releases are carried in as bundles, and nothing outside is contacted for it. */
  airgapped?: true;
  /** A Replicated license opens it. Its trust keys are that license's roots, and its vendor takes status reports. */
  licensed?: true;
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
  { name: "replicated", recognises: scheme(/^replicated:\/\//), licensed: true, load: () => import("./replicated.ts") },
  {
    name: "channel-folder",
    recognises: (address) => !isUrl(address) && existsSync(join(address, "channel.json")),
    load: () => import("./channel.ts"),
  },
  {
    name: "bundle",
    recognises: (address) => !isUrl(address) && isBundle(address),
    airgapped: true,
    load: () => import("./bundle.ts"),
  },
  {
    name: "drop-folder",
    recognises: (address) => !isUrl(address) && holdsBundles(address),
    airgapped: true,
    load: () => import("./drop-folder.ts"),
  },
  { name: "local", recognises: (address) => !isUrl(address), plain: true, load: () => import("./local.ts") },
];

export function isUrl(address: string): boolean {
  return /^[a-z][a-z0-9+.-]*:\/\//i.test(address);
}

/** Undefined for a URL of no known kind. */
export function kindOf(address: string): string | undefined {
  return KINDS.find((kind) => kind.recognises(address))?.name;
}

/** What the history remembers of an upstream's kind. */
type OfKind = Pick<AppSettings, "kind">;

function entryOf({ kind = "local" }: OfKind): Kind | undefined {
  return KINDS.find(({ name }) => name === kind);
}

export function isPlain(settings: OfKind): boolean {
  return entryOf(settings)?.plain === true;
}

export function isAirgapped(settings: OfKind): boolean {
  return entryOf(settings)?.airgapped === true;
}

export function isLicensed(settings: OfKind): boolean {
  return entryOf(settings)?.licensed === true;
}

/** The roots under which a license must verify, if it is what opens the upstream. None stands for Replicated's. */
export function licenseRootsOf(settings: AppSettings): string[] | undefined {
  return isLicensed(settings) ? (settings.trustKeys ?? []) : undefined;
}

/** The kind is the remembered one, so a channel that has lost its index is never taken for a release. */
export async function openUpstream(settings: AppSettings, context: UpstreamContext): Promise<Upstream> {
  const found = entryOf(settings);
  if (found) return (await found.load()).open(settings.upstream, context);
  throw new InputError({
    problem: `This agent does not know upstreams of the kind "${settings.kind}"`,
    remedy: "Upgrade the agent",
  });
}
