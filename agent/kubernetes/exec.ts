import { messageOf } from "../../core/errors.ts";
import { parseJson } from "../../core/json.ts";
import { stringAt } from "../../core/yaml/index.ts";
import type { Api } from "./api.ts";
import { type Attempt, KubernetesError } from "./errors.ts";

export interface ExecOptions {
  container: string;
  command: readonly string[];
  /** Of all output together. */
  maxBytes: number;
  /** The only bound on its time. */
  signal: AbortSignal;
}

export interface ExecResult {
  stdout: Buffer;
  stderr: Buffer;
  /** Why it did not end well. */
  failure: string | undefined;
}

/** Each message starts with the number of its stream: 1 is stdout, 2 stderr, and 3 the final Status. */
const PROTOCOL = "v4.channel.k8s.io";

export async function execute(api: Api, podPath: string, attempt: Attempt, options: ExecOptions): Promise<ExecResult> {
  const { container, command, maxBytes, signal } = options;
  const query = new URLSearchParams({ container, stdout: "true", stderr: "true" });
  for (const word of command) query.append("command", word);
  const path = `${podPath}/exec?${query}`;
  const socket = await api.socket(path, [PROTOCOL]);
  const streams: Buffer[][] = [[], [], [], []];
  const ended = Promise.withResolvers<string | undefined>();
  const abort = (): void => ended.resolve(messageOf(signal.reason));
  let opened = false;
  let size = 0;
  socket.binaryType = "arraybuffer";
  socket.onopen = (): void => {
    opened = true;
  };
  socket.onmessage = ({ data }): void => {
    const message = Buffer.from(data);
    size += message.length - 1;
    if (size > maxBytes) ended.resolve(`The output is larger than the limit of ${maxBytes} bytes`);
    else streams[message[0] ?? 0]?.push(message.subarray(1));
  };
  socket.onerror = socket.onclose = (): void => ended.resolve(undefined);
  signal.addEventListener("abort", abort);
  if (signal.aborted) abort();
  const cut = await ended.promise;
  signal.removeEventListener("abort", abort);
  socket.close();

  if (!opened) {
    signal.throwIfAborted();
    // A refused WebSocket gives no reason. A plain request meets the same checks, and cannot start the command.
    await api.json(path, { method: "POST", retry: false, signal }, attempt).catch((error: unknown) => {
      if (!(error instanceof KubernetesError && /upgrade request required/i.test(error.message))) throw error;
    });
    throw new KubernetesError(502, "Unexpected", {
      problem: `Cannot ${attempt.action}: the WebSocket was refused`,
      remedy: 'Check that the user may "get" pods/exec, and that any proxy on the way passes WebSockets',
    });
  }
  const stream = (number: number): Buffer => Buffer.concat(streams[number] ?? []);
  const status = parseJson(stream(3).toString());
  const failure =
    stringAt(status, "status") === "Success"
      ? undefined
      : (stringAt(status, "message") ?? "The connection ended before the command did");
  return { stdout: stream(1), stderr: stream(2), failure: cut ?? failure };
}
