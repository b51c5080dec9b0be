import { InputError } from "../../../core/errors.ts";
import { Network } from "../../net/network.ts";
import { unitText } from "../../service/unit.ts";
import { openStore } from "../../store/open.ts";
import { type Command, defineCommand } from "../command.ts";
import { readNodeSpec } from "../flags/agent.ts";
import { localUpstreams, planFrom, UNIT_FLAGS } from "../flags/unit.ts";

export const command: Command = defineCommand({
  summary: 'Print the systemd unit that "service install" would write',
  description: "Changes nothing. The unit holds no settings: the service reads those from the data folder.",
  arguments: "",
  flags: UNIT_FLAGS,
  examples: ["agent service print --data-dir /var/lib/longshore"],
  async run(invocation) {
    const { flags, terminal } = invocation;
    const plan = planFrom(invocation);
    const { settings } = readNodeSpec(invocation);
    try {
      plan.upstreams = await localUpstreams(await openStore(settings, plan.dataDir, new Network(settings.network)));
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      terminal.warn({ problem: "The store cannot be read, so the unit binds in no upstream", detail: error.message });
    }
    terminal.print(unitText(plan));
    const settingsGiven = Object.keys(flags).filter((name) => name !== "data-dir" && name !== "user");
    if (settingsGiven.length > 0) {
      terminal.warn({
        problem: `The unit holds no settings, and printing it does not remember --${settingsGiven.join(", --")}`,
        remedy: 'Give them to "agent service install"',
      });
    }
  },
});
