import { resolve } from "node:path";
import { install } from "../../lifecycle/install.ts";
import { type Command, defineCommand } from "../command.ts";
import { AGENT_FLAGS, setUpAgent } from "../flags/agent.ts";
import { CHART_FLAGS, checkName, editFrom, INPUT_FLAGS, siteFrom } from "../flags/inputs.ts";
import { siteProxiesFrom } from "../flags/network.ts";
import { OUTPUT_FLAGS } from "../flags/output.ts";
import { OVERLAY_FLAGS, overlayFrom } from "../flags/overlay.ts";
import { showOutcome } from "../outcome.ts";

export const command: Command = defineCommand({
  summary: "Install an app: render its release and store it as version 0",
  description: "UPSTREAM is a folder or a tarball. It is remembered, with all the flags, for later pulls.",
  arguments: "UPSTREAM",
  flags: {
    name: { value: "APP", help: "The app's name (default: the release's own)" },
    version: { value: "V", help: "The label to give the release" },
    ...OVERLAY_FLAGS,
    ...INPUT_FLAGS,
    ...CHART_FLAGS,
    ...OUTPUT_FLAGS,
    ...AGENT_FLAGS,
  },
  examples: [
    "agent install ./release --config-values config.yaml --overlay ./overlay",
    "agent install shop-1.4.2.tgz --values values.yaml --set replicaCount=2",
    "agent install shop.tar.gz --name shop --namespace shop --license-file license.yaml",
  ],
  async run(invocation) {
    const { flags, args } = invocation;
    const options = {
      settings: { upstream: resolve(args[0] ?? "") },
      name: checkName(flags.name, "--name"),
      version: flags.version,
      site: { ...siteFrom(flags), ...siteProxiesFrom(flags) },
      edit: editFrom(flags),
      overlay: overlayFrom(flags),
    };
    return showOutcome(invocation, await install(await setUpAgent(invocation), options));
  },
});
