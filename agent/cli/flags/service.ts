import { DEFAULT_SERVICE, isLogFormat, LOG_FORMATS, parseListen } from "../../settings/service.ts";
import { UsageError } from "../command.ts";
import { parseDuration } from "./network.ts";
import type { SettingFlags } from "./setting.ts";

/** How the service runs. `run` uses them for that run, and `service install` remembers them. */
export const SERVICE_FLAGS = {
  interval: {
    value: "TIME",
    help: "How often to poll each app's upstream (default: 15m)",
    read: (text: string) => ({ intervalMs: parseDuration(text) }),
  },
  listen: {
    value: "HOST:PORT",
    help: `The loopback address of /healthz and /metrics (default: ${DEFAULT_SERVICE.listen})`,
    read: (text: string) => {
      if (parseListen(text)) return { listen: text };
      throw new UsageError(`takes a loopback address and a port, such as ${DEFAULT_SERVICE.listen}, not "${text}"`);
    },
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
