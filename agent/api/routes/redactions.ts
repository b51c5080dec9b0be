import { z } from "zod";
import { InputError } from "../../../core/errors.ts";
import { BundleStore } from "../../support/bundle-store.ts";
import { ApiError } from "../errors.ts";
import { type ApiRoute, defineRoute } from "../route.ts";
import { FAILURE } from "./shapes.ts";
import { BUNDLE_PARAMS, NO_BUNDLE, noSuchBundle } from "./support-bundles.ts";

const PATH = "/api/v1/troubleshoot/supportbundle/:bundleId/redactions";
const REPORT_LIMIT = 64 * 2 ** 20;

/** Any other field is dropped, so a report cannot come to hold what was removed. */
const RECORD = z.object({
  redactorName: z.string().default(""),
  charactersRemoved: z.int().default(0),
  line: z.int().default(0),
  file: z.string().default(""),
  isDefaultRedactor: z.boolean().default(false),
});

/** Go writes an empty map as null. */
const RECORDS = z.record(z.string(), z.array(RECORD)).nullish();
const LIST = z.object({ byRedactor: RECORDS, byFile: RECORDS });
const NO_LIST = { redactions: { byRedactor: null, byFile: null } };
const STORE_FAILED = { description: "The store failed", schema: FAILURE };

/** KOTS's routes, with its shapes and status codes. */
export const REDACTION_ROUTES: readonly ApiRoute[] = [
  defineRoute({
    method: "GET",
    path: PATH,
    name: "getRedactions",
    summary: "Show which redactors changed which lines of a support bundle",
    params: BUNDLE_PARAMS,
    responses: {
      200: { description: "The report", schema: z.looseObject({ redactions: LIST, success: z.literal(true) }) },
      404: NO_BUNDLE,
      500: STORE_FAILED,
    },
    async handle({ service, params: { bundleId } }) {
      const redactions = await new BundleStore(service.setup.agent.store).report(bundleId).catch(storeFailed);
      if (!redactions) throw noSuchBundle(bundleId, NO_LIST);
      return { redactions, success: true };
    },
  }),
  defineRoute({
    method: "PUT",
    path: PATH,
    name: "putRedactions",
    summary: "Replace a support bundle's redaction report",
    params: BUNDLE_PARAMS,
    body: z.object({ redactions: LIST }),
    bodyLimit: REPORT_LIMIT,
    responses: { 201: { description: "Stored; there is no body" }, 404: NO_BUNDLE, 500: STORE_FAILED },
    async handle({ service, params: { bundleId }, body: { redactions } }) {
      const report = { byRedactor: redactions.byRedactor ?? {}, byFile: redactions.byFile ?? {} };
      const stored = await new BundleStore(service.setup.agent.store).putReport(bundleId, report).catch(storeFailed);
      if (!stored) throw noSuchBundle(bundleId);
      return new Response(null, { status: 201 });
    },
  }),
];

function storeFailed(error: unknown): never {
  throw error instanceof InputError ? new ApiError(500, error.message, NO_LIST) : error;
}
