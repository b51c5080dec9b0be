import { InputError } from "../../core/errors.ts";
import { stringAt, valueAt } from "../../core/yaml/value.ts";
import { readBody } from "../net/body.ts";
import type { Network } from "../net/network.ts";
import { jsonOf, notUnderstood, refusal } from "./answers.ts";
import { type Challenge, parseChallenges } from "./challenge.ts";

export interface Credentials {
  username?: string | undefined;
  password?: string | undefined;
  /** With a username it stands for the password. Alone, it is sent as a bearer token. */
  token?: string | undefined;
}

export interface RegistrySettings {
  network: Network;
  now(): Date;
  credentials?: Credentials | undefined;
  /** Talk without TLS. It is never tried unasked. */
  plainHttp?: boolean | undefined;
}

/** The protocol's default. */
const TOKEN_SECONDS = 60;
/** The part of a token's life in which it is used, so that it does not expire on the way. */
const USABLE_PART = 0.9;
const MAX_TOKEN_BYTES = 2 ** 20;

/** The Authorization header for credentials, if there are any. */
export function authorizationOf({ username, password, token }: Credentials = {}): string | undefined {
  if (token && !username) return `Bearer ${token}`;
  if (!username && !password) return undefined;
  return `Basic ${Buffer.from(`${username ?? ""}:${password ?? token ?? ""}`).toString("base64")}`;
}

/** Answers one registry's challenges, and keeps a token for each scope. */
export class Authenticator {
  readonly #settings: RegistrySettings;
  readonly #own: string | undefined;
  readonly #tokens = new Map<string, { header: string; until: number }>();
  #challenge: Challenge | undefined;

  constructor(settings: RegistrySettings) {
    this.#settings = settings;
    this.#own = authorizationOf(settings.credentials);
  }

  /** What to tell a user who was refused. */
  get remedy(): string {
    return this.#own
      ? "Check the credentials, and that the repository exists and they give access to it"
      : "Check the repository's name, and give credentials if it is private";
  }

  /** The Authorization header for a scope such as `repository:a/b:pull`. None until the registry has asked. */
  async header(scope: string): Promise<string | undefined> {
    if (!this.#challenge) return undefined;
    if (this.#challenge.scheme === "basic" || this.#own?.startsWith("Bearer ")) return this.#own;
    const kept = this.#tokens.get(scope);
    return kept && this.#settings.now().getTime() < kept.until ? kept.header : this.#fetchToken(this.#challenge, scope);
  }

  /** Takes note of a 401, and says whether another attempt could fare better. */
  challenged(response: Response, scope: string): boolean {
    const offered = parseChallenges(response.headers.get("www-authenticate") ?? "");
    const named = (wanted: string): Challenge | undefined => offered.find(({ scheme }) => scheme === wanted);
    this.#tokens.delete(scope);
    this.#challenge = named("bearer") ?? (this.#own ? named("basic") : undefined);
    return this.#challenge !== undefined;
  }

  async #fetchToken(challenge: Challenge, scope: string): Promise<string> {
    const { network, now } = this.#settings;
    const url = this.#tokenUrl(challenge, scope);
    const asked = now().getTime();
    const answer = await network.consume(
      url,
      { headers: this.#own ? { authorization: this.#own } : {} },
      async (response) => {
        if (response.ok) return jsonOf(await readBody(response, MAX_TOKEN_BYTES));
        throw await refusal(
          response,
          "get a registry token",
          [401, 403].includes(response.status) ? this.remedy : undefined,
        );
      },
    );
    const token = stringAt(answer, "token") || stringAt(answer, "access_token");
    if (!token) throw notUnderstood(url.href, "a token");
    const seconds = Number(valueAt(answer, "expires_in")) || TOKEN_SECONDS;
    const header = `Bearer ${token}`;
    this.#tokens.set(scope, { header, until: asked + seconds * 1000 * USABLE_PART });
    return header;
  }

  #tokenUrl({ parameters }: Challenge, scope: string): URL {
    const url = URL.parse(parameters.get("realm") ?? "");
    if (url?.protocol !== "https:" && url?.protocol !== "http:") {
      throw new InputError({ problem: "The registry asks for a token, but does not say where to get one" });
    }
    if (url.protocol === "http:" && !this.#settings.plainHttp) {
      throw new InputError({
        problem: `The registry's token server, ${url.origin}, is not encrypted`,
        remedy: "Have the registry name an https:// token server",
      });
    }
    const service = parameters.get("service");
    if (service) url.searchParams.set("service", service);
    for (const one of scope.split(" ").filter(Boolean)) url.searchParams.append("scope", one);
    return url;
  }
}
