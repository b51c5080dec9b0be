import { z } from "zod";
import { InputError } from "../../../core/errors.ts";
import { type BundleRecord, BundleStore } from "../../support/bundle-store.ts";
import { track } from "../activity.ts";
import { ApiError } from "../errors.ts";
import { type ApiCall, type ApiRoute, type ApiService, defineRoute } from "../route.ts";
import { requireApp } from "./app-access.ts";
import { APP_PARAMS, FAILURE, NOT_FOUND, PREFLIGHT_SUMMARY, SEQUENCE, WARNINGS } from "./shapes.ts";

export const BUNDLE_PARAMS = z.object({ bundleId: z.string() });
export const NO_BUNDLE = { description: "There is no such bundle", schema: FAILURE };
export const NO_FILE = { description: "There is no such bundle or file", schema: FAILURE };

export const BUNDLE = z.looseObject({
  id: z.string(),
  name: z.string().describe("The archive's top folder"),
  app: z.string().optional(),
  sequence: SEQUENCE.optional(),
  createdAt: z.string(),
  size: z.int(),
  fileCount: z.int(),
  problems: z.array(z.looseObject({ source: z.string(), error: z.string() })).describe("What it lacks, and why"),
  checks: PREFLIGHT_SUMMARY.shape.counts,
  redactions: z.looseObject({
    total: z.int(),
    files: z.int(),
    byRedactor: z.record(z.string(), z.int()),
    unmatched: z.array(z.string()).describe("Custom redactors that changed nothing"),
    omitted: z.int().describe("Changes that the report leaves out, to bound its size"),
  }),
});

const ANALYSIS = z.array(z.looseObject({})).nullable().describe("Null if it cannot be read, as after some redactors");
const BUNDLES = { description: "Newest first", schema: z.looseObject({ bundles: z.array(BUNDLE) }) };
const COLLECTED = { description: "The new bundle", schema: BUNDLE.extend({ warnings: WARNINGS }) };
const COLLECT = z.strictObject({
  redactors: z.array(z.string()).optional().describe("The text of each file for --redactors"),
});
export const BUNDLE_FILES = z.looseObject({ files: z.array(z.looseObject({ path: z.string(), size: z.int() })) });

export const SUPPORT_BUNDLE_ROUTES: readonly ApiRoute[] = [
  defineRoute({
    method: "GET",
    path: "/api/v1/apps/:app/support-bundles",
    name: "listAppSupportBundles",
    summary: "List an app's support bundles",
    params: APP_PARAMS,
    responses: { 200: BUNDLES, 404: NOT_FOUND },
    async handle({ service, params }) {
      await requireAppEvenIfBroken(service, params.app);
      return { bundles: (await bundlesOf(service).list(params.app)).map(listed) };
    },
  }),
  defineRoute({
    method: "POST",
    path: "/api/v1/apps/:app/support-bundles",
    name: "collectAppSupportBundle",
    summary: "Collect a support bundle for an app",
    params: APP_PARAMS,
    body: COLLECT,
    responses: { 201: COLLECTED, 404: NOT_FOUND },
    async handle({ service, params, body }) {
      await requireAppEvenIfBroken(service, params.app);
      return collect(service, params.app, body);
    },
  }),
  defineRoute({
    method: "GET",
    path: "/api/v1/support-bundles",
    name: "listSupportBundles",
    summary: "List every support bundle, those of removed apps too",
    responses: { 200: BUNDLES },
    handle: async ({ service }) => ({ bundles: (await bundlesOf(service).list()).map(listed) }),
  }),
  defineRoute({
    method: "POST",
    path: "/api/v1/support-bundles",
    name: "collectSupportBundle",
    summary: "Collect a support bundle without naming an app; it works with none installed",
    body: COLLECT,
    responses: { 201: COLLECTED },
    handle: ({ service, body }) => collect(service, undefined, body),
  }),
  defineRoute({
    method: "GET",
    path: "/api/v1/support-bundles/:bundleId",
    name: "getSupportBundle",
    summary: "Show a support bundle, with the entries of its analysis.json",
    params: BUNDLE_PARAMS,
    responses: {
      200: { description: "The bundle", schema: BUNDLE.extend({ analysis: ANALYSIS }) },
      404: NO_BUNDLE,
    },
    async handle(call) {
      const record = await requireBundle(call);
      return { ...listed(record), analysis: await analysisIfReadable(call.service, record) };
    },
  }),
  defineRoute({
    method: "DELETE",
    path: "/api/v1/support-bundles/:bundleId",
    name: "deleteSupportBundle",
    summary: "Delete a support bundle and its report",
    params: BUNDLE_PARAMS,
    responses: { 204: { description: "Deleted" }, 404: NO_BUNDLE },
    async handle({ service, params: { bundleId } }) {
      if (!(await bundlesOf(service).delete(bundleId))) throw noSuchBundle(bundleId);
      return new Response(null, { status: 204 });
    },
  }),
  defineRoute({
    method: "GET",
    path: "/api/v1/support-bundles/:bundleId/download",
    name: "downloadSupportBundle",
    summary: "Download a support bundle",
    params: BUNDLE_PARAMS,
    responses: { 200: { description: "The tar.gz", contentType: "application/gzip" }, 404: NO_BUNDLE },
    async handle(call) {
      const record = await requireBundle(call);
      return streamed(bundlesOf(call.service).download(record), {
        "content-type": "application/gzip",
        "content-disposition": `attachment; filename="support-bundle-${record.id}.tar.gz"`,
      });
    },
  }),
  defineRoute({
    method: "GET",
    path: "/api/v1/support-bundles/:bundleId/files",
    name: "listSupportBundleFiles",
    summary: "List a support bundle's files",
    params: BUNDLE_PARAMS,
    responses: { 200: { description: "Paths are below the top folder", schema: BUNDLE_FILES }, 404: NO_BUNDLE },
    handle: async (call) => ({ files: await bundlesOf(call.service).files(await requireBundle(call)) }),
  }),
  defineRoute({
    method: "GET",
    path: "/api/v1/support-bundles/:bundleId/file",
    name: "getSupportBundleFile",
    summary: "Read one file of a support bundle",
    params: BUNDLE_PARAMS,
    query: z.object({ path: z.string() }),
    responses: {
      200: { description: "Its bytes", contentType: "application/octet-stream" },
      404: NO_FILE,
    },
    async handle(call) {
      // A log may hold anything, and a browser must not take it for a page.
      const headers = { "content-type": "application/octet-stream", "content-disposition": "attachment" };
      return streamed(await bundleFile(call, call.query.path), headers);
    },
  }),
];

export function noSuchBundle(id: string, fields: Record<string, unknown> = {}): ApiError {
  return new ApiError(404, `No support bundle has the id "${id}"`, fields);
}

/** @throws {ApiError} 404 if there is no such bundle or file. */
export async function bundleFile(
  call: ApiCall<{ bundleId: string }>,
  path: string,
): Promise<AsyncGenerator<Uint8Array>> {
  const [bundles, record] = [bundlesOf(call.service), await requireBundle(call)];
  if ((await bundles.files(record)).some((file) => file.path === path)) return bundles.file(record, path);
  throw new ApiError(404, `Support bundle ${record.id} has no file "${path}"`);
}

function bundlesOf(service: ApiService): BundleStore {
  return new BundleStore(service.setup.agent.store);
}

function listed({ parts, ...record }: BundleRecord): Omit<BundleRecord, "parts"> {
  return record;
}

/** The rest of the bundle is still worth reading. */
async function analysisIfReadable(service: ApiService, record: BundleRecord): Promise<unknown[] | null> {
  try {
    const entries = await bundlesOf(service).analysis(record);
    return ANALYSIS.safeParse(entries).success ? entries : null;
  } catch (error) {
    if (error instanceof InputError) return null;
    throw error;
  }
}

async function requireBundle({ service, params }: ApiCall<{ bundleId: string }>): Promise<BundleRecord> {
  const record = await bundlesOf(service).get(params.bundleId);
  if (record) return record;
  throw noSuchBundle(params.bundleId);
}

/** A history that cannot be read is just when a bundle is wanted. */
async function requireAppEvenIfBroken(service: ApiService, name: string): Promise<void> {
  await requireApp(service, name).catch((error: unknown) => {
    if (!(error instanceof InputError)) throw error;
  });
}

async function collect(
  service: ApiService,
  app: string | undefined,
  { redactors = [] }: z.infer<typeof COLLECT>,
): Promise<Response> {
  const warnings: string[] = [];
  const run = (onProgress?: (text: string) => void): Promise<BundleRecord> =>
    service.runJob("support-bundle", { app, redactors }, (text) => warnings.push(text), onProgress);
  const record = await (app === undefined ? run() : track(service, app, "support-bundle", run));
  const headers = { location: `/api/v1/support-bundles/${record.id}` };
  return Response.json({ ...listed(record), warnings }, { status: 201, headers });
}

/** Reads the first chunk before it answers, so that a store which fails gives an error and not a cut-off 200. */
async function streamed(chunks: AsyncGenerator<Uint8Array>, headers: Record<string, string>): Promise<Response> {
  let first: IteratorResult<Uint8Array> | undefined = await chunks.next();
  const body = new ReadableStream<Uint8Array>({
    async pull(controller) {
      const next = first ?? (await chunks.next());
      first = undefined;
      if (next.done) controller.close();
      else controller.enqueue(next.value);
    },
    cancel: async () => void (await chunks.return(undefined)),
  });
  return new Response(body, { headers });
}
