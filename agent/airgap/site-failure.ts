import { InputError } from "../../core/errors.ts";

/** The site's registry, store or disk failed. That says nothing against the bundle, so it is tried again. */
export class SiteFailure extends InputError {}

/** A delta came before the bundle that it builds on. The registry's answer shows it, but the site is not at fault. */
export class MissingBaseError extends InputError {}

export function blameSite(error: unknown): never {
  const isOfSite = error instanceof InputError && !(error instanceof MissingBaseError);
  throw isOfSite ? new SiteFailure(error.problems) : error;
}
