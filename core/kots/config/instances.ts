import { sha256 } from "../../files.ts";
import type { ConfigSpec, ItemSpec } from "./spec.ts";
import type { StoredValues } from "./values.ts";

/**
 * The instances of each repeatable item, sorted: the vendor's and the operator's,
 * padded to `minimumCount` with empty ones whose names are the same on every render.
 */
export function instanceNames(spec: ConfigSpec, stored: StoredValues): Map<ItemSpec, string[]> {
  const storedByItem = Map.groupBy(stored.keys(), (name) => stored.get(name)?.repeatableItem);
  const instances = new Map<ItemSpec, string[]>();
  for (const item of spec.items.values()) {
    if (!item.repeatable) continue;
    const names = new Set([...item.instances.keys(), ...(storedByItem.get(item.name) ?? [])]);
    for (let index = 0; names.size < Math.max(1, item.minimumCount); index++) {
      names.add(`${item.name}-${sha256(`${item.name}\0${index}`).slice(0, 8)}`);
    }
    instances.set(item, [...names].sort());
  }
  return instances;
}
