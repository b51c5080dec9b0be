import type { Command } from "./command.ts";

/** Every command, in the order of the help page. Each loads only when it is used. */
export const COMMANDS: Readonly<Record<string, () => Promise<{ command: Command }>>> = {
  install: () => import("./commands/install.ts"),
  pull: () => import("./commands/pull.ts"),
  job: () => import("./commands/job.ts"),
  versions: () => import("./commands/versions.ts"),
  diff: () => import("./commands/diff.ts"),
  "config get": () => import("./commands/config-get.ts"),
  "config set": () => import("./commands/config-set.ts"),
  "config regenerate": () => import("./commands/config-regenerate.ts"),
  download: () => import("./commands/download.ts"),
  upload: () => import("./commands/upload.ts"),
  remove: () => import("./commands/remove.ts"),
  "store keygen": () => import("./commands/store-keygen.ts"),
  "store encrypt": () => import("./commands/store-encrypt.ts"),
  "store verify": () => import("./commands/store-verify.ts"),
  "store migrate": () => import("./commands/store-migrate.ts"),
  render: () => import("./commands/render.ts"),
  template: () => import("./commands/template.ts"),
  kustomize: () => import("./commands/kustomize.ts"),
  "release keygen": () => import("./commands/release-keygen.ts"),
  "release publish": () => import("./commands/release-publish.ts"),
  "release recall": () => import("./commands/release-recall.ts"),
  "release sign": () => import("./commands/release-sign.ts"),
  "release lint": () => import("./commands/release-lint.ts"),
};
