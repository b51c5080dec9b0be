import { resolve } from "node:path";
import { describeProblem } from "../../../core/errors.ts";
import type { NodeSettings } from "../../settings/node.ts";
import {
  accessProblem,
  DEFAULT_SERVICE,
  isLogFormat,
  isToken,
  LOG_FORMATS,
  parseListen,
} from "../../settings/service.ts";
import { UsageError } from "../command.ts";
import { parseDuration } from "./network.ts";
import type { SettingFlags } from "./setting.ts";

/** Each replaces the other, and an empty value goes back to a generated token. */
export const TOKEN_FLAGS = {
  "api-token": {
    value: "TOKEN",
    mayBeEmpty: true,
    help: 'The bearer token of the API (default: a generated one, which "agent token" shows)',
    read: (token: string) => {
      if (token === "" || isToken(token)) return { apiToken: token || undefined, apiTokenFile: undefined };
      throw new UsageError("takes ASCII letters, digits and punctuation, with no spaces");
    },
  },
  "api-token-file": {
    value: "FILE",
    mayBeEmpty: true,
    help: "A file that holds the token, which keeps it out of the process list",
    read: (path: string) => ({ apiToken: undefined, apiTokenFile: path ? resolve(path) : undefined }),
  },
} as const satisfies SettingFlags;

/** How the service runs. `run` uses them for that run, and `service install` remembers them. */
export const SERVICE_FLAGS = {
  interval: {
    value: "TIME",
    help: "How often to poll each app's upstream (default: 15m)",
    read: (text: string) => ({ intervalMs: parseDuration(text) }),
  },
  listen: {
    value: "HOST:PORT",
    help: `The address of the API, /healthz and /metrics (default: ${DEFAULT_SERVICE.listen})`,
    read: (text: string) => {
      if (parseListen(text)) return { listen: text };
      throw new UsageError(
        `takes an IP address and a port, such as ${DEFAULT_SERVICE.listen} for loopback, not "${text}"`,
      );
    },
  },
  ...TOKEN_FLAGS,
  "tls-cert-file": {
    value: "FILE",
    mayBeEmpty: true,
    help: "Serve HTTPS with this PEM certificate and its chain",
    read: (path: string) => ({ tlsCertFile: path ? resolve(path) : undefined }),
  },
  "tls-key-file": {
    value: "FILE",
    mayBeEmpty: true,
    help: "The certificate's private key",
    read: (path: string) => ({ tlsKeyFile: path ? resolve(path) : undefined }),
  },
  "allow-plain-http": {
    help: "Listen beyond loopback without TLS",
    read: (allow: boolean) => ({ allowPlainHttp: allow }),
  },
  "log-format": {
    value: "FORMAT",
    help: "text (the default) or json",
    read: (text: string) => {
      if (isLogFormat(text)) return { logFormat: text };
      throw new UsageError(`is one of ${LOG_FORMATS.join(", ")}, not "${text}"`);
    },
  },
} as const satisfies SettingFlags;

/** @throws {UsageError} If the flags, with what the node remembers, do not make a safe way in. */
export function checkAccess(flags: { "api-token"?: string; "api-token-file"?: string }, settings: NodeSettings): void {
  if (flags["api-token"] !== undefined && flags["api-token-file"] !== undefined)
    throw new UsageError("Give --api-token or --api-token-file, not both");
  const problem = accessProblem(settings);
  if (problem) throw new UsageError(describeProblem(problem));
}
