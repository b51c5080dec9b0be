import { z } from "zod";
import { sessionCookie, sessionOf } from "../cookie.ts";
import { ApiError } from "../errors.ts";
import { bearerOf } from "../gate.ts";
import { type ApiRoute, defineRoute } from "../route.ts";

const PATH = "/api/v1/session";
const SESSION = z.object({ expiresAt: z.iso.datetime() });
const LOGIN = SESSION.extend({ csrfToken: z.string().describe("Send it as X-CSRF-Token with each request") });

export const SESSION_ROUTES: readonly ApiRoute[] = [
  defineRoute({
    method: "POST",
    path: PATH,
    name: "logIn",
    summary: "Trade the token for a browser's session cookie",
    responses: {
      201: { description: "The cookie is set", schema: LOGIN },
      403: { description: "A session cannot renew itself" },
    },
    handle: ({ request, sessions, service }) => {
      if (bearerOf(request) === undefined) throw new ApiError(403, "Logging in takes the token, not a session");
      sessions.close(sessionOf(request, sessions));
      const session = sessions.open(new URL(request.url).host);
      const expiresAt = new Date(session.expiresAt).toISOString();
      service.log.write("info", "session.opened", "A browser logged in", { expiresAt });
      const headers = { "set-cookie": sessionCookie(request, session) };
      return Response.json({ expiresAt, csrfToken: session.csrfToken }, { status: 201, headers });
    },
  }),
  defineRoute({
    method: "GET",
    path: PATH,
    name: "getSession",
    summary: "When the cookie's session ends",
    responses: {
      200: { description: "The session", schema: SESSION },
      404: { description: "The request has the token, and no session" },
    },
    handle: ({ request, sessions }) => {
      const session = sessionOf(request, sessions);
      if (!session) throw new ApiError(404, "The request has no session");
      return { expiresAt: new Date(session.expiresAt).toISOString() };
    },
  }),
  defineRoute({
    method: "DELETE",
    path: PATH,
    name: "logOut",
    summary: "End the cookie's session",
    responses: { 204: { description: "The session has ended, and the cookie is removed" } },
    handle: ({ request, sessions }) => {
      sessions.close(sessionOf(request, sessions));
      return new Response(null, { status: 204, headers: { "set-cookie": sessionCookie(request) } });
    },
  }),
];
