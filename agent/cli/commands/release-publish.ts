import { resolve, sep } from "node:path";
import { loadFormat } from "../../../core/formats.ts";
import { publishRelease } from "../../channel/publish.ts";
import { readRelease } from "../../upstream/local.ts";
import { type Command, defineCommand, required, UsageError } from "../command.ts";
import { CHANNEL_FLAGS, printChange, publisherFrom } from "../flags/channel.ts";

export const command: Command = defineCommand({
  summary: "Add a release to a channel",
  description: "Makes the channel if it is new. A published version cannot be replaced, only recalled.",
  arguments: "RELEASE",
  flags: {
    version: { value: "VERSION", help: "The release's label" },
    required: { help: "Operators cannot skip this release" },
    notes: { value: "TEXT", mayBeEmpty: true, help: "Release notes" },
    ...CHANNEL_FLAGS,
  },
  examples: ["agent release publish ./release --channel ./stable --version 1.4.0 --key vendor.key"],
  async run(invocation) {
    const {
      flags,
      args: [path = ""],
      terminal,
    } = invocation;
    const version = required(flags.version, "--version");
    const publisher = publisherFrom(invocation);
    for (const inner of [publisher.folder, ...(flags.key ?? [])]) {
      if (inner !== "-" && (resolve(inner) + sep).startsWith(resolve(path) + sep)) {
        throw new UsageError(`${inner} is inside the release, and would be published with it: move it out`);
      }
    }
    terminal.progress(`Packing ${path}`);
    const files = readRelease(path);
    // A release that cannot even say what it is would stay in the channel for good.
    (await loadFormat(files)).describe(files);
    const release = {
      files,
      version,
      required: flags.required ?? false,
      notes: flags.notes || undefined,
      at: new Date(),
    };
    const change = publishRelease(publisher, release);
    const summary = change.changed ? `Published ${version} to` : `Version ${version} is already in`;
    printChange(invocation, change, `${summary} ${publisher.folder}`, version);
  },
});
