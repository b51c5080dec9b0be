import { InputError } from "../../core/errors.ts";
import { Gate } from "../api/gate.ts";
import type { ApiService } from "../api/route.ts";
import { followApiToken, noteTokenSource } from "../api/token.ts";
import { accessProblem, isLoopback, parseListen, serviceSettings } from "../settings/service.ts";
import type { NodeSpec } from "./node.ts";
import { type Endpoint, type Listener, listen } from "./server.ts";
import { readTlsPair } from "./tls.ts";

const SHORT_TOKEN = 16;

/** Keeps the service's listener, certificate and token in step with the settings. */
export class Front {
  readonly #gate: Gate;
  #open: { endpoint: Endpoint; listener: Listener } | undefined;
  #token = (): string => "";

  constructor(private readonly service: ApiService) {
    this.#gate = new Gate(() => this.#token(), service.log);
  }

  get address(): string | undefined {
    return this.#open?.listener.address;
  }

  get url(): string | undefined {
    return this.#open && `${this.#open.endpoint.tls ? "https" : "http"}://${this.address}/`;
  }

  /**
   * Resolves to what the operator should be warned of.
   * @throws {InputError} If the settings do not work. The old ones then stay in force.
   */
  async use({ dataDir, settings }: NodeSpec): Promise<string[]> {
    const problem = accessProblem(settings);
    if (problem) throw new InputError(problem);
    const token = followApiToken(dataDir, settings);
    const isShort = token().length < SHORT_TOKEN;
    const endpoint = { address: serviceSettings(settings).listen, tls: await readTlsPair(settings) };
    noteTokenSource(dataDir, settings);
    if (!Bun.deepEquals(endpoint, this.#open?.endpoint)) this.#move(endpoint);
    this.#token = token;
    if (isLoopback(endpoint.address)) return [];
    return [
      ...(endpoint.tls ? [] : ["The API is served without TLS: the network can read the token and the config"]),
      ...(isShort ? [`The API token is easy to guess: give it at least ${SHORT_TOKEN} random characters`] : []),
    ];
  }

  close(): void {
    this.#open?.listener.close();
  }

  #move(endpoint: Endpoint): void {
    const old = this.#open;
    const open = (at: Endpoint): Listener => listen(at, this.service, this.#gate);
    // A new certificate must not move a port that was chosen freely.
    const address = old?.endpoint.address === endpoint.address ? old.listener.address : endpoint.address;
    const isInTheWay = old && parseListen(old.listener.address)?.port === parseListen(address)?.port;
    if (isInTheWay) old.listener.close();
    try {
      this.#open = { endpoint, listener: open({ ...endpoint, address }) };
    } catch (error) {
      if (isInTheWay) old.listener = open({ ...old.endpoint, address: old.listener.address });
      throw error;
    }
    if (!isInTheWay) old?.listener.close();
  }
}
