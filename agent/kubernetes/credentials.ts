import { readSecretFile } from "../host/read.ts";
import type { Connection } from "./connection.ts";

export interface Credential {
  authorization?: string | undefined;
  cert?: string | undefined;
  key?: string | undefined;
  /** In milliseconds since the epoch. Without it, it is used until it is refused. */
  expires?: number | undefined;
}

const TOKEN_FILE_MS = 60_000;

/** A connection's current credential. Requests made together share one run of a plugin. */
export class Credentials {
  readonly #connection: Connection;
  #current: Credential | undefined;
  #coming: Promise<Credential> | undefined;

  constructor(connection: Connection) {
    this.#connection = connection;
  }

  async get(): Promise<Credential> {
    if (this.#current && Date.now() < (this.#current.expires ?? Infinity)) return this.#current;
    this.#coming ??= this.#fetch().finally(() => {
      this.#coming = undefined;
    });
    this.#current = await this.#coming;
    return this.#current;
  }

  /** After a refusal: whether there is now another credential to try. */
  async renew(refused: Credential): Promise<boolean> {
    if (this.#current === refused) this.#current = undefined;
    const next = await this.get();
    return next.authorization !== refused.authorization || next.cert !== refused.cert;
  }

  async #fetch(): Promise<Credential> {
    const { token, tokenFile, basic, exec, tls } = this.#connection;
    if (tokenFile) {
      const expires = Date.now() + TOKEN_FILE_MS;
      try {
        return { authorization: `Bearer ${readSecretFile(tokenFile).trim()}`, expires };
      } catch (error) {
        // The file may be in the middle of being replaced.
        const authorization = this.#current?.authorization ?? (token && `Bearer ${token}`);
        if (!authorization) throw error;
        return { authorization, expires };
      }
    }
    if (token) return { authorization: `Bearer ${token}` };
    if (basic)
      return { authorization: `Basic ${Buffer.from(`${basic.username}:${basic.password}`).toString("base64")}` };
    return exec && !tls.cert ? (await import("./exec-plugin.ts")).runPlugin(exec) : {};
  }
}
