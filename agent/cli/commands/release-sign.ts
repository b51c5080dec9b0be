import { signChannel } from "../../channel/publish.ts";
import { type Command, defineCommand, required } from "../command.ts";
import { CHANNEL_FLAGS, printChange, publisherFrom } from "../flags/channel.ts";

export const command: Command = defineCommand({
  summary: "Change the keys that sign a channel",
  description: "Afterwards the channel is signed by the keys that you give, and no others.",
  arguments: "",
  flags: CHANNEL_FLAGS,
  examples: ["agent release sign --channel ./stable --key old.key --key new.key"],
  async run(invocation) {
    required(invocation.flags.key, "--key");
    const publisher = publisherFrom(invocation);
    const change = signChannel(publisher);
    printChange(invocation, change, `${change.changed ? "Signed" : "Nothing to change in"} ${publisher.folder}`);
  },
});
