import type { App, Store } from "../store/store.ts";

/** Reads `[APP] [KEY...]`: the first word is the app if one has that name, or if the app cannot be left out. */
export async function appAndKeys(store: Store, args: readonly string[]): Promise<{ app: App; keys: string[] }> {
  const [first, ...rest] = args;
  const named = first === undefined ? undefined : await store.find(first);
  if (named) return { app: named, keys: rest };
  const [only, another] = await store.apps();
  return only && !another ? { app: only, keys: [...args] } : { app: await store.app(first), keys: rest };
}
