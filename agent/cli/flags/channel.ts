import { INDEX_FILE } from "../../channel/index-file.ts";
import { fingerprint, readPrivateKey } from "../../channel/keys.ts";
import type { Change, Publisher } from "../../channel/publish.ts";
import { nameKeys, signersOf } from "../../channel/trust.ts";
import { readGivenFile } from "../../host/read.ts";
import { type Invocation, required, UsageError } from "../command.ts";
import { OUTPUT_FLAGS } from "./output.ts";

export const CHANNEL_FLAGS = {
  channel: { value: "DIR", help: `The channel's folder, which holds ${INDEX_FILE}` },
  key: { value: "FILE", repeat: true, help: 'Sign the index with this key, from "release keygen"' },
  ...OUTPUT_FLAGS,
} as const;

type ChannelInvocation = Invocation<typeof CHANNEL_FLAGS>;

export function publisherFrom({ flags, terminal }: ChannelInvocation): Publisher {
  const folder = required(flags.channel, "--channel");
  if (/^[a-z][a-z0-9+]*:\/\//i.test(folder)) {
    throw new UsageError("--channel needs a folder: publish there, then copy it to the server or bucket");
  }
  return { folder, keys: (flags.key ?? []).map((path) => readPrivateKey(readGivenFile(path))), report: terminal };
}

/** Prints `summary`, or as JSON the channel's state with that of one version. */
export function printChange(
  { flags, terminal }: ChannelInvocation,
  { index, changed }: Change,
  summary: string,
  version?: string,
): void {
  const { id, name, serial, releases } = index;
  const signers = signersOf(index);
  if (flags.output === "json") {
    const release = releases.find((listed) => listed.version === version);
    terminal.json({ changed, channel: { id, name, serial, signedBy: signers.map(fingerprint) }, release });
  } else {
    terminal.print(
      `${summary} (serial ${serial}, ${signers.length > 0 ? `signed by ${nameKeys(signers)}` : "not signed"})\n`,
    );
  }
}
