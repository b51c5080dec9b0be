import { AUTO_DEPLOY_MODES, isAutoDeploy } from "../../../core/policy/policy.ts";
import { isTimeZone, parseWindow } from "../../../core/policy/window.ts";
import { UsageError } from "../command.ts";
import { parseDuration } from "./network.ts";
import { inGroup, type SettingFlags } from "./setting.ts";

/** What the service deploys by itself. `run` uses them for that run; `install` and `service install` remember them. */
export const POLICY_FLAGS = inGroup("Automatic deploy flags", {
  "auto-deploy": {
    value: "MODE",
    help: "Which new releases the service deploys: off (the default), patch, minor or all",
    read: (text: string) => {
      if (isAutoDeploy(text)) return { autoDeploy: text };
      throw new UsageError(`is one of ${AUTO_DEPLOY_MODES.join(", ")}, not "${text}"`);
    },
  },
  window: {
    value: "FROM-TO",
    repeat: true,
    mayBeEmpty: true,
    help: "When it may deploy: 02:00-04:00 daily, or FRIDAY/22:00-MONDAY/06:00 (default: any time)",
    read: (texts: string[]) => ({ windows: texts.filter(Boolean).map(checkWindow) }),
  },
  "window-time-zone": {
    value: "ZONE",
    help: "The windows' time zone, such as Europe/Berlin (default: UTC)",
    read: (name: string) => {
      if (isTimeZone(name)) return { windowTimeZone: name };
      throw new UsageError(`takes the name of a time zone, such as Europe/Berlin, not "${name}"`);
    },
  },
  "ready-timeout": {
    value: "TIME",
    help: "How long a version that the service deployed has to become ready (default: 10m)",
    read: (text: string) => ({ readyTimeoutMs: parseDuration(text) }),
  },
  "rollback-on-failure": {
    help: "Roll back such a version if it is not ready in time",
    read: (rollbackOnFailure: boolean) => ({ rollbackOnFailure }),
  },
} as const satisfies SettingFlags);

function checkWindow(text: string): string {
  if (parseWindow(text)) return text;
  throw new UsageError(`takes two different times, as in 02:00-04:00 or FRIDAY/22:00-MONDAY/06:00, not "${text}"`);
}
