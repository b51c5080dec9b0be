import type { Environment } from "../../host/environment.ts";
import type { Reporter } from "../../lifecycle/agent.ts";
import type { Network } from "../../net/network.ts";

/** This machine, as one app's target. */
export interface Host {
  app: string;
  /** The systemd unit that runs the service, in place of its init script. */
  unit?: string | undefined;
  env: Environment;
  network: Network;
  report: Reporter;
}
