import { chmodSync, rmSync } from "node:fs";
import { InputError } from "../../../core/errors.ts";
import { fingerprint, generateKeyPair } from "../../channel/keys.ts";
import { createFile } from "../../host/write.ts";
import { type Command, defineCommand, required, UsageError } from "../command.ts";
import { OUTPUT_FLAGS } from "../flags/output.ts";

export const command: Command = defineCommand({
  summary: "Make an Ed25519 key for signing a channel",
  description: "Writes the private key to FILE, which only you can read, and the public key to FILE.pub.",
  arguments: "",
  flags: { out: { value: "FILE", help: "The file to create. It is never overwritten" }, ...OUTPUT_FLAGS },
  examples: ["agent release keygen --out vendor.key"],
  async run({ flags, terminal }) {
    const file = required(flags.out, "--out");
    if (file === "-") throw new UsageError("--out needs a file: the private key is never printed");
    const publicFile = `${file}.pub`;
    const { privateKey, publicKey } = generateKeyPair();
    if (!createFile(file, privateKey)) throw taken(file);
    try {
      if (!createFile(publicFile, publicKey)) throw taken(publicFile);
    } catch (error) {
      rmSync(file);
      throw error;
    }
    chmodSync(publicFile, 0o644);
    terminal.note(`Wrote ${file}: keep it secret. Operators pin ${publicFile} with --trust-key`);
    if (flags.output === "json") terminal.json({ file, publicFile, fingerprint: fingerprint(publicKey) });
    else terminal.print(`${fingerprint(publicKey)}\n`);
  },
});

function taken(file: string): InputError {
  return new InputError({
    file,
    problem: "The file already exists",
    remedy: "Choose another name: a key is never overwritten",
  });
}
