import type { App } from "../store/store.ts";

/** Forgets an app and deletes its archives. Nothing that runs is touched. */
export async function remove(app: App): Promise<void> {
  const archives = await app.store.blobs.list(`${app.store.folder}/archives`);
  await app.store.update(({ settings }) => (settings ? [{ type: "removed" }] : []));
  for (const { key } of archives) await app.store.blobs.delete(key);
}
