import { messageOf } from "../../core/errors.ts";
import type { Agent } from "../lifecycle/agent.ts";
import type { TargetSettings } from "../settings/target.ts";
import type { Target } from "./target.ts";

/**
 * The target, with the operator's choice of it saved when a deploy begins.
 * @param reach Throws if the target does not answer. That may be a slip, which must not replace the one remembered.
 */
export function remembering(
  target: Target,
  { target: access, report }: Agent,
  app: string,
  choice: TargetSettings,
  reach?: (signal: AbortSignal) => Promise<unknown>,
): Target {
  const deploy = target.deploy.bind(target);
  target.deploy = async (request) => {
    await reach?.(request.signal);
    try {
      if (access?.usesDefaults) access.remember?.(app, choice);
    } catch (error) {
      report.warn({ problem: "The target is not remembered", detail: messageOf(error) });
    }
    return deploy(request);
  };
  return target;
}
