import { isSameToken, newToken } from "./token.ts";

export const SESSION_SECONDS: number = 12 * 3600;
const SESSIONS_KEPT = 256;

/** One browser's login. */
export interface Session {
  /** The cookie's value. */
  id: string;
  /** Sent in a header beside the cookie. Only the login's answer holds it, so the cookie alone is not a login. */
  csrfToken: string;
  /** The `Host` that the login was made under. */
  host: string;
  /** In milliseconds since 1970. */
  expiresAt: number;
}

/** Logins, in memory alone: nothing on disk or in the store can be replayed, and a restart ends them all. */
export class Sessions {
  #open: Session[] = [];
  #openedWith: string | undefined;

  /** `token` gives the API token as it is now, or undefined while it cannot be read. */
  constructor(
    private readonly token: () => string | undefined,
    private readonly now: () => number = Date.now,
  ) {}

  open(host: string): Session {
    const session = { id: newToken(), csrfToken: newToken(), host, expiresAt: this.now() + SESSION_SECONDS * 1000 };
    this.#open = [...this.#living(), session].slice(-SESSIONS_KEPT);
    return session;
  }

  find(ids: readonly string[], host: string): Session | undefined {
    return this.#living().find((session) => session.host === host && ids.some((id) => isSameToken(id, session.id)));
  }

  close(session: Session | undefined): void {
    this.#open = this.#open.filter((other) => other !== session);
  }

  #living(): Session[] {
    const token = this.token();
    const isTokenKept = token !== undefined && token === this.#openedWith;
    this.#openedWith = token;
    this.#open = isTokenKept ? this.#open.filter(({ expiresAt }) => expiresAt > this.now()) : [];
    return this.#open;
  }
}
