import { readdirSync, statSync } from "node:fs";
import { InputError } from "../../core/errors.ts";
import { originOf } from "../airgap/open.ts";
import type { Upstream } from "./upstream.ts";

/** Bundles are carried in, not fetched, so there is nothing to list. The intake in `lifecycle/` takes them. */
export function open(address: string): Upstream {
  return {
    list: async (known) => known ?? { offers: [] },
    fetch: () => Promise.reject(new InputError({ file: address, problem: "Releases come only in air gap bundles" })),
  };
}

export function isBundleName(path: string): boolean {
  return /\.airgap$/i.test(path);
}

/** By its name, or by its content if it is ours: KOTS's starts like any tarball. */
export function isBundle(path: string): boolean {
  try {
    const stats = statSync(path);
    return stats.isFile() && (isBundleName(path) || (stats.size > 0 && originOf(path) === "own"));
  } catch {
    return isBundleName(path);
  }
}

export function holdsBundles(folder: string): boolean {
  try {
    return readdirSync(folder).some((name) => isBundleName(name) && !name.startsWith("."));
  } catch {
    return false;
  }
}
