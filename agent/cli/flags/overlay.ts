import { statSync } from "node:fs";
import { InputError } from "../../../core/errors.ts";
import type { Files } from "../../../core/files.ts";
import { ownOverlay } from "../../../core/layers.ts";
import { readFolder } from "../../host/read.ts";
import type { Flags, FlagValues } from "../command.ts";

export const OVERLAY_FLAGS = {
  overlay: { value: "DIR", help: 'Your kustomization, applied last; it lists "../../midstream" under resources' },
} as const satisfies Flags;

export function overlayFrom({ overlay }: FlagValues<typeof OVERLAY_FLAGS>): Files | undefined {
  if (overlay === undefined) return undefined;
  if (statSync(overlay, { throwIfNoEntry: false })?.isFile()) {
    throw new InputError({
      file: overlay,
      problem: "An overlay is a folder, and this is a file",
      remedy: "Give --overlay the folder that holds kustomization.yaml",
    });
  }
  const files = readFolder(overlay);
  if ([...files.keys()].some((path) => /^kustomization(\.ya?ml)?$/i.test(path))) return ownOverlay(files);
  throw new InputError({
    file: overlay,
    problem: "The overlay has no kustomization.yaml",
    remedy: 'Add one that lists "../../midstream" under resources, and your patches',
  });
}
