import { InputError } from "../../../core/errors.ts";
import { createFile } from "../../host/write.ts";
import { generateKey } from "../../store/age-keys.ts";
import { type Command, defineCommand, required, UsageError } from "../command.ts";
import { OUTPUT_FLAGS } from "../flags/output.ts";

export const command: Command = defineCommand({
  summary: "Make an age key for --encryption-key-file",
  description: "Writes the secret key to a new file that only you can read, and prints the public key.",
  arguments: "",
  flags: { out: { value: "FILE", help: "The file to create. It is never overwritten" }, ...OUTPUT_FLAGS },
  examples: ["agent store keygen --out /etc/longshore/key.txt"],
  async run({ flags, terminal }) {
    const file = required(flags.out, "--out");
    if (file === "-") throw new UsageError("--out needs a file: the secret key is never printed");
    const { text, recipient } = await generateKey(new Date());
    if (!createFile(file, text)) {
      const remedy = "Choose another name: what was encrypted with a key is lost with it";
      throw new InputError({ file, problem: "The file already exists", remedy });
    }
    terminal.note(`Wrote ${file}. Keep a copy off this host: without it, encrypted versions cannot be opened`);
    if (flags.output === "json") terminal.json({ file, recipient });
    else terminal.print(`${recipient}\n`);
  },
});
