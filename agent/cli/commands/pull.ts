import { pull } from "../../lifecycle/pull.ts";
import { type Command, defineCommand } from "../command.ts";
import { AGENT_FLAGS, openAgent } from "../flags/agent.ts";
import { PUSH_FLAGS, pushSettingsFrom } from "../flags/airgap.ts";
import { OUTPUT_FLAGS } from "../flags/output.ts";
import { DEPLOY_FLAGS } from "../flags/target.ts";
import { runChange } from "../outcome.ts";

export const command: Command = defineCommand({
  summary: "Store what is new upstream, with your config and overlay carried forward",
  description:
    "Required releases on the way are stored in turn. Only an exact --version goes back to an older release.",
  arguments: "[APP]",
  flags: {
    version: { value: "V", help: "A label or constraint, for this pull only; for a folder or tarball, its label" },
    "airgap-bundle": { value: "FILE", help: "Take the release from this bundle, and push its images" },
    ...PUSH_FLAGS,
    ...DEPLOY_FLAGS,
    ...OUTPUT_FLAGS,
    ...AGENT_FLAGS,
  },
  examples: [
    "agent pull",
    "agent pull shop --version 1.4.2",
    "agent pull shop --airgap-bundle shop-1.5.0.airgap",
    "agent pull shop -o json",
  ],
  async run(invocation) {
    const { version, "airgap-bundle": bundle } = invocation.flags;
    const settings = pushSettingsFrom(invocation.flags);
    return runChange(
      invocation,
      () => openAgent(invocation),
      async (agent) => pull(agent, await agent.store.app(invocation.args[0]), { version, bundle, settings }),
    );
  },
});
