import { resolve } from "node:path";
import { findImages } from "../../../core/find-images.ts";
import { loadFormat } from "../../../core/formats.ts";
import { freshInputs } from "../../../core/inputs.ts";
import { defaultAppName, labelRelease } from "../../../core/release.ts";
import { applyEdit } from "../../lifecycle/config.ts";
import { readRelease } from "../../upstream/local.ts";
import { type Command, defineCommand } from "../command.ts";
import { CHART_FLAGS, checkName, editFrom, INPUT_FLAGS, siteFrom } from "../flags/inputs.ts";
import { OUTPUT_FLAGS } from "../flags/output.ts";

export const command: Command = defineCommand({
  summary: "List every image that a release can use",
  description: "Needs no config and no network. Names are the public ones, whatever --registry says.",
  arguments: "RELEASE",
  flags: {
    name: { value: "APP", help: "The app's name (default: the release's own)" },
    ...INPUT_FLAGS,
    ...CHART_FLAGS,
    ...OUTPUT_FLAGS,
  },
  examples: ["agent release images ./release", "agent release images chart.tgz --set metrics.enabled=true -o json"],
  async run({ flags, args: [path = ""], terminal }) {
    const [givenName, site, now] = [checkName(flags.name, "--name"), siteFrom(flags), new Date()];
    const files = readRelease(path);
    const format = await loadFormat(files);
    const name = givenName ?? defaultAppName(format, files, resolve(path));
    const fresh = freshInputs(labelRelease(format, files), { ...site, name });
    const edit = editFrom(flags);
    // Even an empty edit resolves the Config, which may fail until required items have their stand-ins.
    const isEmpty = !edit.configValues && !edit.license && !edit.values?.length && !edit.helmSet?.length;
    const inputs = isEmpty ? fresh : await applyEdit({ now: () => now, report: terminal }, fresh, edit);
    const images = findImages(format, inputs, now, (problem) => terminal.warn(problem));
    if (flags.output === "json") terminal.json({ images });
    else terminal.print(images.map((image) => `${image}\n`).join(""));
  },
});
