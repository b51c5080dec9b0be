import { NetworkError } from "../net/errors.ts";

const RESUME = "then try again: what was sent is kept";
const FULL = `The registry is out of space. Free some or raise its quota, ${RESUME}`;

const REMEDIES: Readonly<Record<number, string>> = {
  401: "The registry refused the login. Check the registry's user name and password, and that the user may push there",
  403: "Check that the registry's user may push there, and that the project is neither read-only nor over its quota",
  405: "The registry is read-only. Make it writable, or give --disable-image-push if it has the images already",
  413: `Raise the limit on a request's size in the registry or the proxy before it, ${RESUME}`,
  500: `See the registry's log, and whether its disk is full or read-only, ${RESUME}`,
  507: FULL,
};

/** Gives a registry's refusal the remedy that fits a push. */
export function explainPushFailure(error: unknown): unknown {
  if (!(error instanceof NetworkError) || error.reason !== "status" || error.status === undefined) return error;
  const remedy = REMEDIES[error.status];
  return remedy ? new NetworkError("status", error.problems[0]?.problem ?? error.message, remedy, error.status) : error;
}
