import { z } from "zod";
import { LIMITS, overLimit } from "../../../core/limits.ts";
import { ScratchFile } from "../../airgap/scratch.ts";
import { ApiError } from "../errors.ts";
import { type ApiRoute, type ApiService, defineRoute } from "../route.ts";
import { changeApp, requireApp } from "./app-access.ts";
import { APP_PARAMS, NOT_FOUND, OUTCOME, SWITCH_TEXT } from "./shapes.ts";

export const PULL_ROUTES: readonly ApiRoute[] = [
  defineRoute({
    method: "POST",
    path: "/api/v1/apps/:app/pull",
    name: "pull",
    summary: "Store what is new upstream",
    params: APP_PARAMS,
    body: z.strictObject({
      version: z.string().min(1).optional().describe("A label or constraint, for this pull only"),
    }),
    responses: { 200: OUTCOME, 404: NOT_FOUND },
    async handle({ service, params, body }) {
      await requireApp(service, params.app);
      return changeApp(service, "manual pull", { ...params, ...body });
    },
  }),
  defineRoute({
    method: "POST",
    path: "/api/v1/apps/:app/airgap-bundle",
    name: "uploadAirgapBundle",
    summary: "Take a release from an air gap bundle, and push its images",
    params: APP_PARAMS,
    query: z.object({
      version: z.string().min(1).optional().describe("The bundle's label; only with it is an older release taken"),
      disableImagePush: SWITCH_TEXT.optional(),
      registryPlainHttp: SWITCH_TEXT.optional(),
    }),
    upload: "application/octet-stream",
    bodyLimit: "uploadBytes",
    responses: { 200: OUTCOME, 404: NOT_FOUND },
    async handle({ service, params: { app }, query: { version, ...settings }, upload, request }) {
      await requireApp(service, app);
      const expected = Number(request.headers.get("content-length") ?? 0);
      const file = roomFor(service, expected);
      try {
        if ((await file.append(upload)).size === 0)
          throw new ApiError(400, "The body is empty: send the bundle's bytes");
        const source = { bundle: file.path, origin: "uploaded bundle" };
        return await changeApp(service, "manual pull", { app, version, settings, ...source });
      } finally {
        file.close();
      }
    },
  }),
  // A browser reads no answer before it has sent the whole body, so it would learn of a full disk hours late.
  defineRoute({
    method: "POST",
    path: "/api/v1/apps/:app/airgap-bundle/check",
    name: "checkAirgapBundleSize",
    summary: "Ask whether there is room for an air gap bundle, before sending it",
    params: APP_PARAMS,
    body: z.strictObject({ size: z.int().min(1).describe("In bytes") }),
    responses: { 204: { description: "There is room now; none is reserved" }, 404: NOT_FOUND },
    async handle({ service, params, body: { size } }) {
      await requireApp(service, params.app);
      if (size > LIMITS.uploadBytes) {
        const advice = `Copy it to the node and run "agent pull ${params.app} --airgap-bundle FILE"`;
        const { problem, remedy } = overLimit("uploadBytes", "The bundle is larger than", advice);
        throw new ApiError(422, `${problem}. ${remedy}`);
      }
      roomFor(service, size).close();
      return new Response(null, { status: 204 });
    },
  }),
];

function roomFor(service: ApiService, size: number): ScratchFile {
  return new ScratchFile(service.setup.node.dataDir, "Receiving the bundle", size);
}
