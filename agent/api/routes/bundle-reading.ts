import { z } from "zod";
import { LINE_BYTES, readLines } from "../../support/bundle-lines.ts";
import { type ApiRoute, defineRoute } from "../route.ts";
import { BUNDLE_PARAMS, bundleFile, NO_BUNDLE, NO_FILE, noSuchBundle } from "./support-bundles.ts";

const MOST_LINES = 2000;
const POSITIVE_TEXT = z
  .string()
  .regex(/^[1-9]\d{0,14}$/, "Expected a whole number from 1")
  .transform(Number);

export const BUNDLE_LINES = z.looseObject({
  lines: z.array(
    z.looseObject({
      number: z.int(),
      text: z.string(),
      cut: z.int().optional().describe(`Bytes left out of a line longer than ${LINE_BYTES}`),
    }),
  ),
  next: z.int().nullable().describe("The `from` of the next page, or null at the end"),
  binary: z.boolean().describe("The file is not text, and no lines are given"),
});

export const REDACTED_LINES = z.looseObject({
  entries: z.array(
    z.looseObject({
      redactor: z.string(),
      builtIn: z.boolean(),
      file: z.string(),
      lines: z.array(z.int()).describe("Ascending, from 1; 0 is a change to the whole file"),
    }),
  ),
});

/** For reading a bundle that is too large to fetch. */
export const BUNDLE_READING_ROUTES: readonly ApiRoute[] = [
  defineRoute({
    method: "GET",
    path: "/api/v1/support-bundles/:bundleId/lines",
    name: "getSupportBundleLines",
    summary: "Read or search a page of lines of one file of a support bundle",
    params: BUNDLE_PARAMS,
    query: z.object({
      path: z.string(),
      from: z
        .union([POSITIVE_TEXT, z.literal("end")], 'Expected a line number or "end"')
        .optional()
        .describe('The first line, or "end" for the last page'),
      count: POSITIVE_TEXT.pipe(z.number().max(MOST_LINES)).optional().describe(`Default 500, at most ${MOST_LINES}`),
      find: z.string().max(1000).optional().describe("Only lines that hold this text"),
    }),
    responses: { 200: { description: "A page also ends at 1 MiB", schema: BUNDLE_LINES }, 404: NO_FILE },
    async handle(call) {
      const { path, from = 1, count = 500, find } = call.query;
      return readLines(whileWanted(await bundleFile(call, path), call.request.signal), { from, count, find });
    },
  }),
  defineRoute({
    method: "GET",
    path: "/api/v1/support-bundles/:bundleId/redacted-lines",
    name: "getRedactedLines",
    summary: "Show a support bundle's redaction report, with one entry for each redactor and file",
    params: BUNDLE_PARAMS,
    responses: { 200: { description: "The report", schema: REDACTED_LINES }, 404: NO_BUNDLE },
    async handle({ service, params: { bundleId } }) {
      const { entries } = await service.runJob("redacted lines", { bundleId });
      if (!entries) throw noSuchBundle(bundleId);
      return { entries };
    },
  }),
];

/** A search of gigabytes ends when its client has gone. */
async function* whileWanted(chunks: AsyncIterable<Uint8Array>, signal: AbortSignal): AsyncGenerator<Uint8Array> {
  for await (const chunk of chunks) {
    if (signal.aborted) return;
    yield chunk;
  }
}
