import { readFileSync, statSync } from "node:fs";
import { join, relative, resolve } from "node:path";
import type { FileSource } from "../../../core/files.ts";
import { kustomize } from "../../../core/kustomize/index.ts";
import { errorCode } from "../../host/system-error.ts";
import { type Command, defineCommand } from "../command.ts";

/** A kustomization may name any folder above its own, so paths count from the root of the file system. */
const HOST_FILES: FileSource = {
  get(path) {
    try {
      return statSync(`/${path}`).isFile() ? readFileSync(`/${path}`) : undefined;
    } catch (error) {
      if (errorCode(error) === "ENOENT" || errorCode(error) === "ENOTDIR") return undefined;
      throw error;
    }
  },
};

export const command: Command = defineCommand({
  summary: "Build a kustomization, as kubectl kustomize does",
  arguments: "[DIR]",
  flags: {},
  examples: ["agent kustomize ./shop/overlays/downstreams/this-cluster"],
  async run({ args: [folder = "."], terminal }) {
    const displayPath = (path: string): string => join(folder, relative(resolve(folder), `/${path}`));
    const { objects, warnings, unmatched } = kustomize(HOST_FILES, resolve(folder).slice(1), { displayPath });
    for (const warning of [...warnings, ...unmatched]) terminal.warn(warning);
    terminal.print(objects.map(({ manifest }) => manifest.text).join("---\n"));
  },
});
