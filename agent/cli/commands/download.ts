import { writeVersionFolder } from "../../host/write.ts";
import { versionOf } from "../../store/store.ts";
import { type Command, defineCommand, required } from "../command.ts";
import { AGENT_FLAGS, openAgent } from "../flags/agent.ts";
import { SEQUENCE_FLAGS } from "../flags/output.ts";

export const command: Command = defineCommand({
  summary: "Unpack a stored version into a folder",
  description: 'The folder holds secrets. Edit its overlay or userdata, and "agent upload" takes them back.',
  arguments: "[APP]",
  flags: {
    dest: { value: "DIR", help: "Where to unpack it (required)" },
    overwrite: { help: "Replace a version that is already in the folder" },
    ...SEQUENCE_FLAGS,
    ...AGENT_FLAGS,
  },
  examples: ["agent download --dest ./shop", "agent download shop --sequence 0 --dest ./first"],
  async run(invocation) {
    const { flags, args, terminal } = invocation;
    const dest = required(flags.dest, "--dest DIR");
    const app = await (await openAgent(invocation)).store.app(args[0]);
    const record = versionOf(app, flags.sequence);
    writeVersionFolder(dest, await app.store.readVersion(record), flags.overwrite ?? false);
    terminal.print(`Unpacked ${app.name} sequence ${record.sequence} into ${dest}\n`);
  },
});
