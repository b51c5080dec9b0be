import type { Files } from "../../core/files.ts";
import type { GivenFile, ReleaseInfo } from "../../core/format.ts";
import type { Agent } from "../lifecycle/agent.ts";

/** A release that an upstream lists. */
export interface Offer extends ReleaseInfo {
  /** The vendor's reason, if it was recalled. */
  recalled?: string | undefined;
  /** Of the download, where the upstream gives one. */
  digest?: string | undefined;
  /** Of the download in bytes, where the upstream gives it. */
  size?: number | undefined;
  /** Whatever else the upstream needs to fetch it. It is cached, so it holds no secret. */
  address?: string | undefined;
}

/** What an upstream has. It is plain JSON: the caller keeps it for the next poll. */
export interface Listing {
  /** In the upstream's own order, oldest first. */
  offers: Offer[];
  /** The format whose rule orders the labels; without one, the order of `offers` stands. */
  orderedBy?: string | undefined;
  /** What makes the next request conditional, such as an ETag. */
  validator?: string | undefined;
  /** Rises with each new index, where the upstream counts them. One below the highest seen is refused. */
  serial?: number | undefined;
  /** Tells one channel from another that has taken its address. */
  identity?: string | undefined;
}

export interface UpstreamCredentials {
  username?: string | undefined;
  password?: string | undefined;
  token?: string | undefined;
  /** For s3:// channels. */
  s3?: { endpoint: string; region: string; accessKeyId: string; secretAccessKey: string } | undefined;
}

export interface UpstreamContext extends Pick<Agent, "network" | "report" | "now"> {
  credentials: UpstreamCredentials;
  /** Pinned public keys, in PEM. An upstream that cannot check signatures refuses to open with any. */
  trustKeys: readonly string[];
  /** Talk to a registry without TLS. */
  plainHttp: boolean;
  /** In place of the endpoint that a Replicated license names. */
  replicatedEndpoint?: string | undefined;
  /** The operator's license file, read on demand. */
  license(): Promise<Uint8Array | undefined>;
  /** The newest release taken from this upstream; undefined at install. */
  current: Pick<ReleaseInfo, "version" | "cursor" | "channelName"> | undefined;
}

/** Where releases come from. Adding a kind adds one of these to the table in `table.ts`. */
export interface Upstream {
  /** Returns `known` itself if nothing changed, which takes one conditional request where the protocol allows it. */
  list(known: Listing | undefined): Promise<Listing>;
  /** @throws {InputError} If the download does not match its digest. */
  fetch(offer: Offer): Promise<{ files: Files; info: Partial<ReleaseInfo> }>;
  /** A verified license that should replace the operator's, if the vendor has issued one. */
  syncLicense?(): Promise<GivenFile | undefined>;
}
