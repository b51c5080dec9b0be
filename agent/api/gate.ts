import { messageOf } from "../../core/errors.ts";
import type { Log } from "../service/log.ts";
import { isDownload, isFromAnotherOrigin, sessionIdsIn, sessionOf } from "./cookie.ts";
import { failure } from "./errors.ts";
import { Sessions } from "./sessions.ts";
import { isSameToken } from "./token.ts";

const FREE_FAILURES = 5;
const FIRST_DELAY_MS = 100;
const LAST_DELAY_MS = 2000;
const FORGET_MS = 10 * 60_000;
const CLIENTS_KEPT = 1024;
/** Each delayed answer holds a connection, and enough of those would keep out the right token. */
const MOST_HELD = 256;

export function bearerOf(request: Request): string | undefined {
  return /^Bearer +(\S+)$/i.exec(request.headers.get("authorization") ?? "")?.[1];
}

/** Counts each client's wrong tokens. A right one resets nothing, since clients behind a proxy share an address. */
export class Failures {
  readonly #clients = new Map<string, { count: number; at: number }>();

  /** Returns how many there are now, and how long this one's answer waits. */
  add(client: string, now: number): { count: number; delayMs: number } {
    const known = this.#clients.get(client);
    const count = known && now - known.at < FORGET_MS ? known.count + 1 : 1;
    this.#clients.delete(client);
    this.#clients.set(client, { count, at: now });
    const [stalest = ""] = this.#clients.keys();
    if (this.#clients.size > CLIENTS_KEPT) this.#clients.delete(stalest);
    const over = count - FREE_FAILURES;
    return { count, delayMs: over > 0 ? Math.min(FIRST_DELAY_MS * 2 ** (over - 1), LAST_DELAY_MS) : 0 };
  }
}

/** The one place that decides who gets in. */
export class Gate {
  readonly sessions: Sessions = new Sessions(() => this.#currentToken());
  readonly #failures = new Failures();
  #held = 0;
  #trouble = "";

  constructor(
    private readonly token: () => string,
    private readonly log: Log,
  ) {}

  /** Undefined if the request may go on, else its answer. */
  async refusal(request: Request, client: string): Promise<Response | undefined> {
    const given = bearerOf(request);
    if (given !== undefined)
      return (await this.accepts(given, client)) ? undefined : unauthorized("The token is wrong");
    if (sessionIdsIn(request).length > 0) return this.#sessionRefusal(request);
    return unauthorized('Send "Authorization: Bearer TOKEN"; "agent token" shows the token');
  }

  /** True at once for the right token, whatever went before. False comes later and later. */
  async accepts(given: string, client: string): Promise<boolean> {
    const token = this.#currentToken();
    if (token !== undefined && isSameToken(given, token)) return true;
    const { count, delayMs } = this.#failures.add(client, performance.now());
    if (count > FREE_FAILURES && (count === FREE_FAILURES + 1 || Number.isInteger(Math.log10(count))))
      this.log.write("warning", "api.refused", "A client keeps sending wrong tokens", { client, count });
    if (delayMs > 0 && this.#held < MOST_HELD) {
      this.#held++;
      await new Promise((resolve) => setTimeout(resolve, delayMs).unref());
      this.#held--;
    }
    return false;
  }

  /** An ended session is no wrong guess, and is not slowed: ids are too long to guess. */
  #sessionRefusal(request: Request): Response | undefined {
    if (isFromAnotherOrigin(request)) return failure(403, "A session works only from the console's own pages");
    const session = sessionOf(request, this.sessions);
    if (!session) return unauthorized("The session has ended; log in again");
    if (isDownload(request)) return undefined;
    // Reads need it too: browsers hand the cookie to every port of the host, such as the app's own.
    const csrfToken = request.headers.get("x-csrf-token");
    if (csrfToken === null) return failure(403, "A session needs the X-CSRF-Token header that the login gave");
    return isSameToken(csrfToken, session.csrfToken) ? undefined : unauthorized("X-CSRF-Token is wrong; log in again");
  }

  /** While the token cannot be read, nobody gets in. */
  #currentToken(): string | undefined {
    try {
      const token = this.token();
      this.#trouble = "";
      return token;
    } catch (error) {
      if (messageOf(error) !== this.#trouble) this.log.write("error", "api.closed", messageOf(error));
      this.#trouble = messageOf(error);
      return undefined;
    }
  }
}

function unauthorized(error: string): Response {
  return failure(401, error, { "www-authenticate": 'Bearer realm="longshore"' });
}
