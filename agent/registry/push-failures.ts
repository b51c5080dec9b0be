import { NetworkError } from "../net/errors.ts";

const RESUME = "then try again: what was sent is kept";
const FULL = `The registry is out of space. Free some or raise its quota, ${RESUME}`;
const READ_ONLY = "The registry is read-only. Make it writable, or give --disable-image-push if it has the images";

const REMEDIES: Readonly<Record<number, string>> = {
  401: "The registry refused the login. Check --registry-username and its password, and that the user may push there",
  403: "Check that --registry-username may push there",
  405: READ_ONLY,
  413: `Raise the limit on a request's size in the registry or the proxy before it, ${RESUME}`,
  500: `See the registry's log, and whether its disk is full, ${RESUME}`,
  507: FULL,
};

/** Gives a registry's failure the remedy that fits a push. */
export function explainPushFailure(error: unknown): unknown {
  if (!(error instanceof NetworkError)) return error;
  const problem = error.problems[0]?.problem ?? error.message;
  const remedy = remedyFor(error, problem);
  return remedy ? new NetworkError(error.reason, problem, remedy, error.status) : error;
}

function remedyFor({ reason, status = 0 }: NetworkError, problem: string): string | undefined {
  if (reason === "not-tls") return "Check the port, or give --registry-plain-http if the registry has no TLS";
  // A registry that fails during an upload may hang up before its answer is read.
  if (reason === "reset") return REMEDIES[500];
  if (reason !== "status") return undefined;
  // The protocol has no status for these two, so only the registry's own words tell them.
  const said = problem.slice(problem.indexOf(" ("));
  if (/no space left|quota|exceed the configured/i.test(said) && status !== 429) return FULL;
  return /read.only/i.test(said) ? READ_ONLY : REMEDIES[status];
}
