import { execFile } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { InputError } from "../../core/errors.ts";
import { decodeText, encodeText } from "../../core/text.ts";
import { isMap, mapAt, stringAt, valueAt, type YamlMap } from "../../core/yaml/value.ts";
import type { Environment } from "../host/environment.ts";
import { readGivenFile } from "../host/read.ts";
import { jsonOf } from "./answers.ts";
import type { Credentials } from "./authenticator.ts";

export interface DockerLogin extends Credentials {
  /** An OAuth refresh token, which the registry's token server takes in place of a password. */
  identityToken?: string | undefined;
}

const HELPER_TIMEOUT_MS = 30_000;
const HUB_HOSTS: readonly string[] = ["index.docker.io", "registry-1.docker.io"];
/** What "docker login" files Docker Hub under. */
const HUB_KEY = "https://index.docker.io/v1/";

/** The logins that "docker login" keeps. */
export class DockerConfig {
  readonly #env: Environment;
  readonly #timeoutMs: number;
  readonly #file: string | undefined;
  readonly #config: YamlMap = {};

  /** @throws {InputError} If the file is there but is not a JSON object. */
  constructor(env: Environment, timeoutMs = HELPER_TIMEOUT_MS) {
    const folder = env.DOCKER_CONFIG || (env.HOME && join(env.HOME, ".docker"));
    this.#env = env;
    this.#timeoutMs = timeoutMs;
    this.#file = folder ? join(folder, "config.json") : undefined;
    if (!this.#file || !existsSync(this.#file)) return;
    const text = decodeText(readGivenFile(this.#file).bytes, this.#file);
    const config = text.trim() === "" ? {} : jsonOf(encodeText(text));
    if (!isMap(config))
      throw this.#fault("The Docker config is not a JSON object", "Mend it, or remove it and log in again");
    this.#config = config;
  }

  /** The passwords and tokens in the file itself. No credential helper is asked. */
  secrets(): string[] {
    return Object.values(mapAt(this.#config, "auths")).flatMap((entry) => {
      const login = Buffer.from(stringAt(entry, "auth") ?? "", "base64").toString();
      const plain = ["password", "identitytoken", "registrytoken"].map((key) => stringAt(entry, key) ?? "");
      return [login.slice(login.indexOf(":") + 1), ...plain].filter(Boolean);
    });
  }

  /** The login for a host as `parseImage` gives it: its own helper's, else the store's, else the file's. */
  async loginFor(host: string): Promise<DockerLogin | undefined> {
    const [helperKey, authKey] = [this.#keyIn("credHelpers", host), this.#keyIn("auths", host)];
    const helper =
      helperKey === undefined ? stringAt(this.#config, "credsStore") : stringAt(this.#config, "credHelpers", helperKey);
    const helped = helper ? await this.#askHelper(helper, host === "docker.io" ? HUB_KEY : host) : undefined;
    return helped ?? (authKey === undefined ? undefined : this.#written(authKey));
  }

  #keyIn(section: string, host: string): string | undefined {
    const entries = valueAt(this.#config, section);
    const keys = isMap(entries) ? Object.keys(entries) : [];
    return keys.find((key) => key === host) ?? keys.find((key) => hostOf(key) === host.toLowerCase());
  }

  #written(key: string): DockerLogin | undefined {
    const field = (name: string): string | undefined => stringAt(this.#config, "auths", key, name) || undefined;
    const [auth, identityToken, token] = [field("auth"), field("identitytoken"), field("registrytoken")];
    if (token) return { token };
    if (identityToken) return { identityToken };
    if (!auth) return field("username") ? { username: field("username"), password: field("password") } : undefined;
    const pair = Buffer.from(auth, "base64").toString();
    const colon = pair.indexOf(":");
    if (colon < 0) throw this.#fault(`The login for ${key} is not USER:PASSWORD in base64`, "Log in again");
    return { username: pair.slice(0, colon), password: pair.slice(colon + 1) };
  }

  /** What a helper prints may be a secret, so only its standard error is ever shown. */
  #askHelper(helper: string, server: string): Promise<DockerLogin | undefined> {
    const name = `docker-credential-${helper}`;
    const failure = (complaint: string, detail?: string): InputError =>
      this.#fault(
        `The credential helper ${name} ${complaint}`,
        "Mend the helper, or set DOCKER_CONFIG to a folder whose config.json does not name it",
        detail,
      );
    const program = helper.includes("/") ? null : Bun.which(name, { PATH: this.#env.PATH ?? "" });
    if (!program) return Promise.reject(failure("is not on PATH"));
    return new Promise((resolve, reject) => {
      const options = { env: { ...this.#env }, timeout: this.#timeoutMs, killSignal: "SIGKILL" } as const;
      const child = execFile(program, ["get"], options, (error, stdout, stderr) => {
        if (error?.killed) return reject(failure(`did not finish within ${this.#timeoutMs / 1000} s`));
        if (error && /credentials not found/i.test(stdout + stderr)) return resolve(undefined);
        if (error)
          return reject(failure(`failed for ${server} (${error.signal ?? error.code})`, stderr.trim().slice(-1000)));
        const answer = jsonOf(Buffer.from(stdout));
        if (!isMap(answer)) return reject(failure("did not print a login in JSON"));
        const [username, secret] = [stringAt(answer, "Username"), stringAt(answer, "Secret")];
        if (!secret) return resolve(undefined);
        resolve(username === "<token>" ? { identityToken: secret } : { username, password: secret });
      });
      // A helper may exit without reading.
      child.stdin?.on("error", () => {}).end(server);
    });
  }

  #fault(problem: string, remedy: string, detail?: string): InputError {
    return new InputError({ file: this.#file, problem, detail, remedy });
  }
}

/** Older clients wrote a URL for a host. */
function hostOf(key: string): string {
  const host = key.toLowerCase().replace(/^https?:\/\/([^/]*).*$|^([^/]*)\/(?:v[12]\/?)?$/, "$1$2");
  return HUB_HOSTS.includes(host) ? "docker.io" : host;
}
