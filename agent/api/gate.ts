import { messageOf } from "../../core/errors.ts";
import type { Log } from "../service/log.ts";
import { failure } from "./errors.ts";

const FREE_FAILURES = 5;
const FIRST_DELAY_MS = 100;
const LAST_DELAY_MS = 2000;
const FORGET_MS = 10 * 60_000;
const CLIENTS_KEPT = 1024;
/** Each delayed answer holds a connection, and enough of those would keep out the right token. */
const MOST_HELD = 256;

/** Compares digests, to the last byte, so that the time tells nothing of the token or of its length. */
export function isSameToken(a: string, b: string): boolean {
  const digest = (text: string): Uint8Array => Bun.CryptoHasher.hash("sha256", text);
  const other = digest(b);
  return digest(a).reduce((difference, byte, index) => difference | (byte ^ (other[index] ?? 0)), 0) === 0;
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
  readonly #failures = new Failures();
  #held = 0;
  #trouble = "";

  constructor(
    private readonly token: () => string,
    private readonly log: Log,
  ) {}

  /** Undefined if the request may go on, else its answer. */
  async refusal(request: Request, client: string): Promise<Response | undefined> {
    const [, given] = /^Bearer +(\S+)$/i.exec(request.headers.get("authorization") ?? "") ?? [];
    if (given === undefined) return unauthorized('Send "Authorization: Bearer TOKEN"; "agent token" shows the token');
    return (await this.accepts(given, client)) ? undefined : unauthorized("The token is wrong");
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
