import { Network, type RequestOptions } from "../net/network.ts";
import { authorizationOf, type RegistrySettings } from "../registry/authenticator.ts";

/** Settings for a client that logs in with an OAuth refresh token. */
export function withIdentityToken(settings: RegistrySettings, token: string): RegistrySettings {
  const credentials = { username: "<token>", password: token };
  return {
    ...settings,
    credentials,
    network: new RefreshGrants(settings.network, token, authorizationOf(credentials)),
  };
}

/** Turns each request for a registry token into the form that trades a refresh token for one. */
class RefreshGrants extends Network {
  readonly #network: Network;
  readonly #token: string;
  readonly #login: string | undefined;

  constructor(network: Network, token: string, login: string | undefined) {
    super({});
    this.#network = network;
    this.#token = token;
    this.#login = login;
  }

  override consume<T>(
    address: string | URL,
    options: RequestOptions,
    use: (response: Response) => Promise<T>,
  ): Promise<T> {
    const url = new URL(address);
    const query = url.searchParams;
    if (!query.has("scope") || new Headers(options.headers).get("authorization") !== this.#login) {
      return this.#network.consume(address, options, use);
    }
    const body = new URLSearchParams({
      grant_type: "refresh_token",
      refresh_token: this.#token,
      client_id: "longshore",
      service: query.get("service") ?? "",
      scope: query.getAll("scope").join(" "),
    }).toString();
    query.delete("scope");
    query.delete("service");
    const headers = { "content-type": "application/x-www-form-urlencoded" };
    // A redirect would carry the token, which is in the body, to another host.
    return this.#network.consume(url, { ...options, method: "POST", headers, body, redirect: "error" }, use);
  }
}
