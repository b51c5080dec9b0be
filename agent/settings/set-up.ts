import { InputError } from "../../core/errors.ts";
import type { Reporter } from "../lifecycle/agent.ts";
import type { Network } from "../net/network.ts";
import { EncryptedBlobs } from "../store/encrypted.ts";
import { openStore, prepareStore } from "../store/open.ts";
import type { Store } from "../store/store.ts";
import { describePlace, isSamePlace, type NodeSettings, saveSettings, settingsFile } from "./node.ts";

/** A node, and the settings that it remembers. */
export interface Node {
  dataDir: string;
  remembered: NodeSettings;
  report: Reporter;
  networkFor(settings: NodeSettings): Network;
}

export function storeOf(node: Node, settings: NodeSettings): Promise<Store> {
  return openStore(settings, node.dataDir, node.networkFor(settings));
}

/** Opens a store that is about to be written, once it has been proved. */
export async function provedStore(node: Node, settings: NodeSettings): Promise<Store> {
  await prepareStore(settings.store, node.dataDir, node.networkFor(settings), node.report);
  const store = await storeOf(node, settings);
  await checkKey(store);
  return store;
}

/** The history can be read with any key or none, so reading it proves nothing about the key. */
async function checkKey({ blobs }: Store): Promise<void> {
  if (blobs instanceof EncryptedBlobs) await blobs.checkKey();
}

/**
 * Opens the store for a new app, and remembers the settings first, so that no app is stored where the node won't look.
 * @throws {InputError} If the node has apps in another place.
 */
export async function setUpStore(node: Node, settings: NodeSettings): Promise<Store> {
  if (!isSamePlace(node.remembered, settings)) await refuseToHideApps(node, settings);
  const store = await provedStore(node, settings);
  if (!Bun.deepEquals(settings, node.remembered)) saveSettings(node.dataDir, settings);
  return store;
}

/**
 * Opens a store that should have apps already, creating no bucket. A node with no apps adopts it with all of
 * `settings`; one that has it already takes `lasting`; and for any other it serves this one command.
 */
export async function joinStore(node: Node, settings: NodeSettings, lasting: NodeSettings): Promise<Store> {
  const { remembered } = node;
  const isOwn = isSamePlace(remembered, settings);
  if (!isOwn && (remembered.store.kind !== "local" || (await appsIn(node, remembered)).length > 0)) {
    node.report.warn({
      problem: `Using ${describePlace(settings)} for this command only; this node's own is ${describePlace(remembered)}`,
      remedy: 'To move its apps, run "agent store migrate"',
    });
    return storeOf(node, settings);
  }
  const store = await storeOf(node, settings);
  const next = isOwn ? lasting : settings;
  if (Bun.deepEquals(next, remembered) || (await store.appNames()).length === 0) return store;
  if (next.encryptionKeyFile !== remembered.encryptionKeyFile) await checkKey(store);
  await rememberIfProved(node, settings, next);
  return store;
}

/** Credentials that can only read, or a data folder that cannot be written, still serve a command that only reads. */
async function rememberIfProved(node: Node, settings: NodeSettings, next: NodeSettings): Promise<void> {
  try {
    await prepareStore(settings.store, node.dataDir, node.networkFor(settings), node.report);
    saveSettings(node.dataDir, next);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    node.report.warn({ problem: "The settings given are not remembered", detail: error.message });
  }
}

async function refuseToHideApps(node: Node, settings: NodeSettings): Promise<void> {
  const [own, other] = [describePlace(node.remembered), describePlace(settings)];
  const move = 'Move them with "agent store migrate", or use another --data-dir';
  const names = await appsIn(node, node.remembered).catch((error: unknown) => {
    if (!(error instanceof InputError)) throw error;
    throw new InputError({
      problem: `This node may have apps in ${own}, which cannot be read; using ${other} would hide them`,
      detail: error.message,
      remedy: `${move}. If that store is gone for good, delete ${settingsFile(node.dataDir)}`,
    });
  });
  if (names.length === 0) return;
  throw new InputError({
    problem: `This node has apps in ${own} (${names.join(", ")}); using ${other} would hide them`,
    remedy: move,
  });
}

async function appsIn(node: Node, settings: NodeSettings): Promise<string[]> {
  return (await (await storeOf(node, settings)).apps()).map((app) => app.name);
}
