import { InputError } from "../../core/errors.ts";
import type { Upstream } from "./upstream.ts";

/** Bundles are carried in, not fetched, so there is nothing to list. The intake in `lifecycle/` takes them. */
export function open(address: string): Upstream {
  return {
    list: async (known) => known ?? { offers: [] },
    fetch: () => Promise.reject(new InputError({ file: address, problem: "Releases come only in air gap bundles" })),
  };
}
