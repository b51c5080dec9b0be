import { readFolder } from "../../host/read.ts";
import { upload } from "../../lifecycle/upload.ts";
import { type Command, defineCommand } from "../command.ts";
import { AGENT_FLAGS, openAgent } from "../flags/agent.ts";
import { OUTPUT_FLAGS } from "../flags/output.ts";
import { DEPLOY_FLAGS } from "../flags/target.ts";
import { runChange } from "../outcome.ts";

export const command: Command = defineCommand({
  summary: "Take the overlay and userdata of a downloaded folder back, as a new version",
  description:
    "They are applied to the latest release. Settings changed since the download are kept unless the folder changes them too.",
  arguments: "[APP] DIR",
  flags: { ...DEPLOY_FLAGS, ...OUTPUT_FLAGS, ...AGENT_FLAGS },
  examples: ["agent upload ./shop", "agent upload shop ./edited"],
  async run(invocation) {
    const { args } = invocation;
    const tree = readFolder(args.at(-1) ?? "");
    return runChange(
      invocation,
      () => openAgent(invocation),
      async (agent) => upload(agent, await agent.store.app(args.at(-2)), tree),
    );
  },
});
