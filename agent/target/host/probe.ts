import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { PRODUCT_FILES, type StatusEndpoint } from "../../../core/apollo/product/plan.ts";
import type { SlsAnswer, SlsAnswers } from "../../../core/health/sls.ts";
import { NetworkError } from "../../net/errors.ts";
import type { Network } from "../../net/network.ts";

const TIMEOUT_MS = 5000;
const MAX_BYTES = 1024 * 1024;

/** Asks a product's three status endpoints, trusting the CA in its version's folder. */
export async function probe(
  network: Network,
  { port, path, tls, bearer }: StatusEndpoint,
  folder: string,
  signal?: AbortSignal,
): Promise<SlsAnswers> {
  const caFile = join(folder, PRODUCT_FILES.ca);
  const ca = existsSync(caFile) ? readFileSync(caFile, "utf8") : undefined;
  const ask = async (secure: boolean, check: keyof SlsAnswers): Promise<SlsAnswer> => {
    const url = new URL(`${secure ? "https" : "http"}://127.0.0.1:${port}`);
    url.pathname = `${path.replace(/\/+$/, "")}/status/${check}`;
    // The network's timeout is for silences, and an answer can also trickle.
    const deadline = AbortSignal.timeout(2 * TIMEOUT_MS);
    try {
      const { status, body } = await network.read(url, {
        headers: bearer && check === "health" ? { authorization: `Bearer ${bearer}` } : {},
        tls: { ca },
        retry: false,
        redirect: "manual",
        timeoutMs: TIMEOUT_MS,
        maxBytes: MAX_BYTES,
        signal: signal ? AbortSignal.any([signal, deadline]) : deadline,
      });
      return { status, body: body.toString() };
    } catch (error) {
      if (error instanceof NetworkError) return { failure: error.problems[0]?.problem ?? error.reason };
      if (deadline.aborted) return { failure: "Its answer has no end" };
      throw error;
    }
  };

  let secure = tls;
  let liveness = await ask(secure, "liveness");
  // The conf only hints at the scheme. TLS servers tend to answer plain HTTP with a 400.
  if ("failure" in liveness || liveness.status === 400) {
    const other = await ask(!tls, "liveness");
    if ("status" in other && other.status !== 400) [secure, liveness] = [!tls, other];
  }
  if ("failure" in liveness) return { liveness, readiness: liveness, health: liveness };
  const [readiness, health] = await Promise.all([ask(secure, "readiness"), ask(secure, "health")]);
  return { liveness, readiness, health };
}
