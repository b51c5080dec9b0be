import { sha256 } from "../../core/files.ts";
import { readNote, writeNote } from "../status/notes.ts";
import type { App } from "../store/store.ts";
import type { Listing } from "./upstream.ts";

interface Cached {
  source: string;
  listing: Listing;
}

/** The last listing that this node accepted, unless the address, keys or credentials have changed since. */
export function cachedListing(dataDir: string, app: App): Listing | undefined {
  const cached = readNote<Cached>(dataDir, "listings", app.name);
  if (cached?.source !== sourceOf(app)) return undefined;
  const { serial, identity } = cached.listing;
  const isForgotten =
    serial !== undefined && (identity !== app.history.identity || serial > (app.history.serial ?? -1));
  return isForgotten ? undefined : cached.listing;
}

export function cacheListing(dataDir: string, app: App, listing: Listing): void {
  writeNote(dataDir, "listings", app.name, { source: sourceOf(app), listing } satisfies Cached);
}

function sourceOf({ store, history, settings: { upstream, kind, trustKeys, plainHttp, credentials } }: App): string {
  return sha256(JSON.stringify([store.folder, history.generation, upstream, kind, trustKeys, plainHttp, credentials]));
}
