import { resolve } from "node:path";
import { isNodeName, isReportUrl } from "../../settings/report.ts";
import { UsageError } from "../command.ts";
import { parseDuration } from "./network.ts";
import type { SettingFlags } from "./setting.ts";

/** How the node reports its status. An empty value goes back to the default. */
export const REPORT_FLAGS = {
  "node-name": {
    value: "NAME",
    mayBeEmpty: true,
    lasting: true,
    help: "This node's name in its reports (default: the host's name)",
    read: (name: string) => {
      if (name === "" || isNodeName(name)) return { nodeName: name || undefined };
      throw new UsageError(`takes letters, digits, dots, hyphens and underscores, not "${name}"`);
    },
  },
  heartbeat: {
    value: "TIME",
    lasting: true,
    help: "How often the service reports when nothing changes (default: 5m)",
    read: (text: string) => ({ heartbeatMs: parseDuration(text) }),
  },
  "report-url": {
    value: "URL",
    mayBeEmpty: true,
    lasting: true,
    help: "Where to POST this node's reports",
    read: (url: string) => {
      if (url === "" || isReportUrl(url)) return { reportUrl: url || undefined };
      throw new UsageError("takes an http:// or https:// URL with no login; a token goes in --report-token-file");
    },
  },
  "report-token-file": {
    value: "FILE",
    mayBeEmpty: true,
    lasting: true,
    help: "A file that holds a bearer token for --report-url",
    read: (path: string) => ({ reportTokenFile: path ? resolve(path) : undefined }),
  },
} as const satisfies SettingFlags;
