import { resolve } from "node:path";
import { InputError } from "../../../core/errors.ts";
import { loadFormat } from "../../../core/formats.ts";
import { freshInputs } from "../../../core/inputs.ts";
import { defaultAppName, labelRelease } from "../../../core/release.ts";
import { render } from "../../../core/render.ts";
import { layOutVersion } from "../../../core/version.ts";
import { writeVersionFolder } from "../../host/write.ts";
import { applyEdit } from "../../lifecycle/config.ts";
import { readRelease } from "../../upstream/local.ts";
import { type Command, defineCommand } from "../command.ts";
import { CHART_FLAGS, checkName, editFrom, INPUT_FLAGS, siteFrom } from "../flags/inputs.ts";
import { OVERLAY_FLAGS, overlayFrom } from "../flags/overlay.ts";

export const command: Command = defineCommand({
  summary: "Print what a release renders to, with no state and no cluster",
  description: "Secrets are printed too. Generated values are new on every run, since nothing is remembered.",
  arguments: "RELEASE",
  flags: {
    name: { value: "APP", help: "The app's name (default: the release's own)" },
    out: { value: "DIR", help: "Write the layout of a version archive here instead of printing" },
    overwrite: { help: "Replace a version that is already in --out" },
    ...OVERLAY_FLAGS,
    ...INPUT_FLAGS,
    ...CHART_FLAGS,
  },
  examples: [
    "agent render ./release --config-values config.yaml",
    "agent render ./chart --name shop --values values.yaml --set image.tag=1.4.2",
    "agent render shop.tar.gz --overlay ./overlay --out ./result",
  ],
  async run({ flags, args: [path = ""], terminal }) {
    const [givenName, site, now] = [checkName(flags.name, "--name"), siteFrom(flags), new Date()];
    const files = readRelease(path);
    const format = await loadFormat(files);
    const name = givenName ?? defaultAppName(format, files, resolve(path));
    const fresh = freshInputs(labelRelease(format, files), { ...site, name }, overlayFrom(flags));
    const rendering = render(
      format,
      await applyEdit({ now: () => now, report: terminal }, fresh, editFrom(flags)),
      now,
    );
    for (const warning of [...rendering.warnings, ...rendering.unmatched]) terminal.warn(warning);
    if (rendering.holds.length > 0) throw new InputError(rendering.holds);
    if (rendering.missing.length > 0) throw new InputError(rendering.missing);
    if (flags.out !== undefined) writeVersionFolder(flags.out, layOutVersion(rendering), flags.overwrite ?? false);
    else
      terminal.print(
        rendering.printed ??
          rendering.objects.map(({ manifest }) => `---\n# Source: ${manifest.origin.file}\n${manifest.text}`).join(""),
      );
  },
});
