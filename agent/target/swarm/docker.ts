import { InputError } from "../../../core/errors.ts";
import type { YamlMap } from "../../../core/yaml/index.ts";
import type { Environment } from "../../host/environment.ts";

const QUERY_TIMEOUT_MS = 30_000;
const USUAL_PATH = "/usr/local/bin:/usr/bin:/bin:/snap/bin";

/** Docker fills a Compose file's `${NAME}` from its environment, so a release must not find the agent's keys there. */
const PASSED_ON = /^(PATH|HOME|SSH_AUTH_SOCK|DOCKER_(HOST|CONTEXT|CONFIG|CERT_PATH|TLS|TLS_VERIFY|API_VERSION))$/;

const REMEDIES: readonly [RegExp, string][] = [
  [/not a swarm manager/i, 'Run "docker swarm init" there, or name a manager of the swarm'],
  [/permission denied.*(daemon|docker api|\.sock)/is, "Add the agent's user to the group that owns Docker's socket"],
  [/cannot connect|failed to connect|error during connect/i, "Start Docker, or name the engine with --docker-host"],
];

export interface RunOptions {
  signal?: AbortSignal | undefined;
  timeoutMs?: number;
  cwd?: string;
  /** Adds what it wrote to stderr, where half of a service's log goes. */
  withStderr?: boolean;
}

/** The `docker` program, aimed at one engine. */
export class Docker {
  readonly location: string;
  readonly #env: Environment;

  constructor(env: Environment, host?: string) {
    const passed = Object.fromEntries(Object.entries(env).filter(([name, value]) => value && PASSED_ON.test(name)));
    this.#env = { PATH: USUAL_PATH, ...passed, ...(host && { DOCKER_HOST: host, DOCKER_CONTEXT: "" }) };
    this.location = this.#env.DOCKER_HOST ?? "this host's Docker engine";
  }

  /** @throws {InputError} With Docker's own words, if it fails. */
  async run(args: string[], options: RunOptions = {}): Promise<string> {
    const { signal, timeoutMs = QUERY_TIMEOUT_MS, cwd = "/", withStderr = false } = options;
    signal?.throwIfAborted();
    const program = Bun.which("docker", { PATH: this.#env.PATH ?? "" });
    if (!program) {
      throw new InputError({
        problem: 'A Swarm release needs the "docker" program, which is not on PATH',
        remedy: "Install Docker's client on this host",
      });
    }
    const limit = AbortSignal.timeout(timeoutMs);
    const child = Bun.spawn([program, ...args], {
      cwd,
      env: this.#env,
      stderr: "pipe",
      signal: signal ? AbortSignal.any([signal, limit]) : limit,
      killSignal: "SIGKILL",
    });
    const output = Promise.all([new Response(child.stdout).text(), new Response(child.stderr).text()]);
    const code = await child.exited;
    signal?.throwIfAborted();
    const command = `"docker ${args.slice(0, 2).join(" ")}"`;
    if (code !== 0 && limit.aborted) {
      throw new InputError({ problem: `${command} got no answer from ${this.location} in ${timeoutMs / 1000}s` });
    }
    const [stdout, stderr] = await output;
    if (code === 0) return withStderr ? stdout + stderr : stdout;
    const detail = stderr.replace(/^(Since --detach|In a future release).*\n/gm, "").trim();
    const remedy = REMEDIES.find(([pattern]) => pattern.test(detail))?.[1];
    throw new InputError({ problem: `${command} failed on ${this.location}`, detail, remedy });
  }

  /** The rows of a listing, or the objects of an `inspect`. */
  async list(args: string[], signal?: AbortSignal): Promise<YamlMap[]> {
    const lines = (await this.run([...args, "--format", "{{json .}}"], { signal })).split("\n");
    return lines.filter((line) => line.startsWith("{")).map((line) => JSON.parse(line));
  }
}
