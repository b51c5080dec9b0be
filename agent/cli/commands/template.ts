import { basename } from "node:path";
import { freshInputs, withContext } from "../../../core/inputs.ts";
import { renderKotsText } from "../../../core/kots/format.ts";
import { bytesOf } from "../../../core/template/bytes.ts";
import { decodeKeepingLineEnds } from "../../../core/text.ts";
import { readGivenFile } from "../../host/read.ts";
import { applyEdit } from "../../lifecycle/config.ts";
import { type Command, defineCommand } from "../command.ts";
import { checkName, editFrom, INPUT_FLAGS, siteFrom } from "../flags/inputs.ts";

export const command: Command = defineCommand({
  summary: "Render standard input as a KOTS template",
  description: "Nothing is added to the output, not even a newline.",
  arguments: "",
  flags: {
    config: { value: "FILE", help: "The release's Config resource" },
    name: { value: "APP", help: "The app's name (default: app)" },
    ...INPUT_FLAGS,
  },
  examples: [
    `echo 'repl{{ ToUpper "hello" }}' | agent template`,
    "agent template --config release/config.yaml --config-values config.yaml < release/deployment.yaml",
  ],
  async run({ flags, terminal }) {
    const now = new Date();
    const files = new Map(
      flags.config === undefined ? [] : [[basename(flags.config), readGivenFile(flags.config).bytes]],
    );
    const fresh = freshInputs(
      { files, version: "" },
      { ...siteFrom(flags), name: checkName(flags.name, "--name") ?? "app" },
    );
    const inputs = await applyEdit({ now: () => now, report: terminal }, fresh, editFrom(flags));
    const { path, bytes } = readGivenFile("-");
    const { result, warnings } = withContext(inputs, now, (context) =>
      renderKotsText(context, decodeKeepingLineEnds(bytes, path), path),
    );
    for (const warning of warnings) terminal.warn(warning);
    terminal.print(bytesOf(result));
  },
});
