import type { Problem } from "../../core/errors.ts";
import { parseJson } from "../../core/json.ts";
import { isMap, type YamlMap } from "../../core/yaml/index.ts";
import { backoffMs, pause } from "../net/backoff.ts";
import { discard, readBody } from "../net/body.ts";
import { NetworkError } from "../net/errors.ts";
import type { Network, RequestOptions } from "../net/network.ts";
import type { Connection } from "./connection.ts";
import { type Credential, Credentials } from "./credentials.ts";
import { type Attempt, conceal, KubernetesError, notKubernetes, refusal, unreachable } from "./errors.ts";

export interface ApiOptions extends Omit<RequestOptions, "tls" | "proxy" | "redirect"> {
  /** Empty and undefined values are left out. */
  query?: Record<string, string | undefined> | undefined;
}

const MAX_BYTES = 256 * 1024 * 1024;
const ATTEMPTS = 4;

/** Authenticated HTTP to one API server. */
export class Api {
  readonly connection: Connection;
  onWarning: ((problem: Problem) => void) | undefined;
  readonly #network: Network;
  readonly #credentials: Credentials;
  readonly #warned = new Set<string>();

  constructor(connection: Connection, network: Network) {
    this.connection = connection;
    this.#network = network;
    this.#credentials = new Credentials(connection);
  }

  /** An answer of any status, with its body unread. */
  request(path: string, options: ApiOptions, attempt: Attempt): Promise<Response> {
    return this.#send(path, options, attempt, async (response) => response);
  }

  /** @throws {KubernetesError} Unless the answer is a success. */
  json(path: string, options: ApiOptions, attempt: Attempt): Promise<YamlMap> {
    return this.#send(path, options, attempt, (response) => this.read(response, attempt));
  }

  /** For a write that must not happen twice: it is repeated only if it surely did not happen. */
  async once(path: string, options: ApiOptions, attempt: Attempt): Promise<YamlMap> {
    for (let count = 1; ; count++) {
      try {
        return await this.json(path, { ...options, retry: false }, attempt);
      } catch (error) {
        const refused =
          error instanceof Error && error.cause instanceof NetworkError && error.cause.reason === "refused";
        if (count === ATTEMPTS || !(refused || (error instanceof KubernetesError && error.status === 429))) throw error;
      }
      await pause(backoffMs(count), options.signal ?? new AbortController().signal);
    }
  }

  /** The path carries its own query. */
  async socket(path: string, protocols: string[]): Promise<WebSocket> {
    const options = this.#signed({}, await this.#credentials.get());
    return this.#network.socket(new URL(this.connection.server + path), protocols, options);
  }

  async read(response: Response, attempt: Attempt): Promise<YamlMap> {
    const body = parseJson((await readBody(response, MAX_BYTES)).toString());
    if (!response.ok) throw refusal(attempt, this.connection, response.status, body);
    if (!isMap(body)) throw notKubernetes(attempt, this.connection.server, response.status);
    return body;
  }

  async #send<T>(
    path: string,
    options: ApiOptions,
    attempt: Attempt,
    use: (answer: Response) => Promise<T>,
  ): Promise<T> {
    const url = new URL(this.connection.server + path);
    for (const [name, value] of Object.entries(options.query ?? {})) if (value) url.searchParams.set(name, value);
    for (let renewed = false; ; renewed = true) {
      const credential = await this.#credentials.get();
      try {
        const result = await this.#network.consume(url, this.#signed(options, credential), async (response) => {
          if (response.status === 401 && !renewed && (await this.#credentials.renew(credential))) {
            await discard(response);
            return undefined;
          }
          this.#warn(response.headers.get("warning"), attempt);
          return { value: await use(response) };
        });
        if (result) return result.value;
      } catch (error) {
        if (!(error instanceof NetworkError)) throw error;
        throw Object.assign(unreachable(attempt, this.connection, error), { cause: error });
      }
    }
  }

  #signed(options: ApiOptions, { authorization, cert, key }: Credential): RequestOptions {
    const { tls, proxy, impersonate } = this.connection;
    const headers = {
      accept: "application/json",
      "user-agent": "longshore",
      ...Object.fromEntries(new Headers(options.headers)),
      ...(authorization && { authorization }),
      ...(impersonate && { "impersonate-user": impersonate.user }),
      ...(impersonate?.uid && { "impersonate-uid": impersonate.uid }),
      ...(impersonate?.group && { "impersonate-group": impersonate.group }),
    };
    return { ...options, headers, proxy, tls: cert ? { ...tls, cert, key } : tls, redirect: "error" };
  }

  #warn(header: string | null, attempt: Attempt): void {
    for (const [, quoted = ""] of header?.matchAll(/299 \S+ "((?:[^"\\]|\\.)*)"/g) ?? []) {
      const text = conceal(quoted.replace(/\\(.)/g, "$1"), attempt);
      if (!this.onWarning || this.#warned.has(text)) continue;
      this.#warned.add(text);
      this.onWarning({ problem: `The cluster warns: ${text}`, detail: `When asked to ${attempt.action}` });
    }
  }
}
