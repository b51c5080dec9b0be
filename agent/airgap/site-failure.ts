import { InputError } from "../../core/errors.ts";

/** The site's registry, store or disk failed. That says nothing against the bundle, so it is tried again. */
export class SiteFailure extends InputError {}

export function blameSite(error: unknown): never {
  throw error instanceof InputError ? new SiteFailure(error.problems) : error;
}
