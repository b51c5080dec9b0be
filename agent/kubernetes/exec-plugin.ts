import { execFile } from "node:child_process";
import { InputError } from "../../core/errors.ts";
import { parseJson } from "../../core/json.ts";
import { stringAt, type YamlValue } from "../../core/yaml/index.ts";
import type { ExecPlugin } from "./connection.ts";
import type { Credential } from "./credentials.ts";

const TIMEOUT_MS = 30_000;
/** So that a credential does not expire on its way. */
const MARGIN_MS = 10_000;

/** Asks a kubeconfig's plugin for a credential. What it prints on standard output is never shown. */
export async function runPlugin(plugin: ExecPlugin, timeoutMs = TIMEOUT_MS): Promise<Credential> {
  const answer: YamlValue | undefined = parseJson(await outputOf(plugin, timeoutMs));
  if (stringAt(answer, "kind") !== "ExecCredential" || stringAt(answer, "apiVersion") !== plugin.apiVersion)
    throw failure(plugin, `did not print an ExecCredential of ${plugin.apiVersion}`);
  const [token, cert, key, expiry] = ["token", "clientCertificateData", "clientKeyData", "expirationTimestamp"].map(
    (field) => stringAt(answer, "status", field) || undefined,
  );
  if (!token && !(cert && key)) throw failure(plugin, "printed neither a token nor a certificate and key");
  const expires = Date.parse(expiry ?? "") - MARGIN_MS;
  return { authorization: token && `Bearer ${token}`, cert, key, expires: Number.isNaN(expires) ? undefined : expires };
}

function outputOf(plugin: ExecPlugin, timeoutMs: number): Promise<string> {
  const { apiVersion, command, args, cluster } = plugin;
  const info = JSON.stringify({ apiVersion, kind: "ExecCredential", spec: { interactive: false, cluster } });
  const env = { ...plugin.env, KUBERNETES_EXEC_INFO: info };
  return new Promise((resolve, reject) => {
    const child = execFile(
      command,
      args,
      { env, timeout: timeoutMs, killSignal: "SIGKILL" },
      (error, stdout, stderr) => {
        if (!error) return resolve(stdout);
        const detail = stderr.trim().slice(-1000);
        if (error.code === "ENOENT")
          reject(
            failure(plugin, "was not found", undefined, plugin.installHint ?? "Install it, or give its full path"),
          );
        else if (error.killed) reject(failure(plugin, `did not finish within ${timeoutMs / 1000} s`, detail));
        else reject(failure(plugin, `failed (${error.signal ?? error.code})`, detail));
      },
    );
    child.stdin?.end();
  });
}

function failure({ command }: ExecPlugin, complaint: string, detail?: string, remedy?: string): InputError {
  return new InputError({ problem: `The kubeconfig's credential plugin "${command}" ${complaint}`, detail, remedy });
}
