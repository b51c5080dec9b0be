import { z } from "zod";
import { ScratchFile } from "../../airgap/scratch.ts";
import { ApiError } from "../errors.ts";
import { type ApiRoute, defineRoute } from "../route.ts";
import { changeApp, requireApp } from "./app-access.ts";
import { APP_PARAMS, NOT_FOUND, OUTCOME, SWITCH_TEXT } from "./shapes.ts";

/** The disk's free space is the limit that counts. */
const BUNDLE_LIMIT = 256 * 2 ** 30;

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
    bodyLimit: BUNDLE_LIMIT,
    responses: { 200: OUTCOME, 404: NOT_FOUND },
    async handle({ service, params: { app }, query: { version, ...settings }, upload, request }) {
      await requireApp(service, app);
      const expected = Number(request.headers.get("content-length") ?? 0);
      const file = new ScratchFile(service.setup.node.dataDir, "Receiving the bundle", expected);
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
];
