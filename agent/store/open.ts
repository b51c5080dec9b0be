import { join } from "node:path";
import type { Reporter } from "../lifecycle/agent.ts";
import type { Network } from "../net/network.ts";
import type { NodeSettings, StoreSettings } from "../settings/node.ts";
import type { Blobs } from "./blobs.ts";
import { withEncryption } from "./encrypted.ts";
import { LocalBlobs } from "./local.ts";
import { Store } from "./store.ts";

type Backend = Blobs & { prepare?(report: Reporter): Promise<void> };
type Opener<Settings> = (settings: Settings, dataDir: string, network: Network) => Promise<Backend>;

/** Every kind of store. Each loads only when it is used. */
const KINDS: { [Kind in StoreSettings["kind"]]: Opener<Extract<StoreSettings, { kind: Kind }>> } = {
  local: async (_settings, dataDir) => new LocalBlobs(localStoreFolder(dataDir)),
  external: async (settings, _dataDir, network) => new (await import("./s3.ts")).S3Blobs(settings, network),
};

export function localStoreFolder(dataDir: string): string {
  return join(dataDir, "store");
}

export async function openStore(settings: NodeSettings, dataDir: string, network: Network): Promise<Store> {
  const { store, instance, encryptionKeyFile } = settings;
  const blobs = await openBackend(store, dataDir, network);
  return new Store(await withEncryption(blobs, instance, encryptionKeyFile), instance);
}

/** Proves that a store can be reached and written, creating its bucket if there is none. */
export async function prepareStore(
  store: StoreSettings,
  dataDir: string,
  network: Network,
  report: Reporter,
): Promise<void> {
  await (await openBackend(store, dataDir, network)).prepare?.(report);
}

function openBackend(store: StoreSettings, dataDir: string, network: Network): Promise<Backend> {
  return (KINDS[store.kind] as Opener<StoreSettings>)(store, dataDir, network);
}
