import { recallRelease } from "../../channel/publish.ts";
import { type Command, defineCommand, required, UsageError } from "../command.ts";
import { CHANNEL_FLAGS, printChange, publisherFrom } from "../flags/channel.ts";

export const command: Command = defineCommand({
  summary: "Withdraw a published release, so that no operator takes it",
  arguments: "",
  flags: {
    version: { value: "VERSION", help: "The release to recall" },
    reason: { value: "TEXT", help: "Why, for operators to read" },
    undo: { help: "Offer the release again" },
    ...CHANNEL_FLAGS,
  },
  examples: ['agent release recall --channel ./stable --version 1.4.0 --reason "Loses orders" --key vendor.key'],
  async run(invocation) {
    const { flags } = invocation;
    const version = required(flags.version, "--version");
    if (flags.undo && flags.reason) throw new UsageError("--reason cannot be used with --undo");
    const reason = flags.undo ? undefined : (flags.reason ?? "No reason was given");
    const change = recallRelease(publisherFrom(invocation), version, reason);
    const state = `${change.changed ? "now" : "already"} ${flags.undo ? "on offer" : "recalled"}`;
    printChange(invocation, change, `Version ${version} is ${state}`, version);
  },
});
