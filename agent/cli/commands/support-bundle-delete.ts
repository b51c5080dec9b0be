import { BundleStore } from "../../support/bundle-store.ts";
import { type Command, defineCommand } from "../command.ts";
import { AGENT_FLAGS, openAgent } from "../flags/agent.ts";
import { unknownBundle } from "../show-bundle.ts";

export const command: Command = defineCommand({
  summary: "Delete a support bundle and its redaction report from the store",
  arguments: "ID",
  flags: AGENT_FLAGS,
  examples: ["agent support-bundle delete 20260102-030405-0a1b2c3d"],
  async run(invocation) {
    const [id = ""] = invocation.args;
    if (!(await new BundleStore((await openAgent(invocation)).store).delete(id))) throw unknownBundle(id);
    invocation.terminal.print(`Deleted support bundle ${id}\n`);
  },
});
