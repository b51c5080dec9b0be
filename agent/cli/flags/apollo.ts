import type { ConfigEdit, GivenFile } from "../../../core/format.ts";
import { readGivenFile } from "../../host/read.ts";
import { type Flags, type FlagValues, UsageError } from "../command.ts";
import { inGroup } from "./setting.ts";

export const APOLLO_FLAGS = inGroup("Apollo", {
  overrides: { value: "FILE", help: "Config overrides by version range; a release with no block is never deployed" },
  environment: { value: "FILE", help: "Environment Config, which charts see under apollo.environment" },
  "environment-id": { value: "ID", help: "The environment's id (default: default)" },
  "product-id": { value: "GROUP:NAME", help: "The product that a chart is" },
  discovered: { value: "FILE", help: "What a product discovers: a map of role to list" },
  var: { value: "NAME=VALUE", repeat: true, help: "Set a Module's variable" },
  secret: { value: "NAME[.KEY]=VALUE", repeat: true, help: "Supply a secret; prefer --secret-file" },
  "secret-file": { value: "NAME[.KEY]=FILE", repeat: true, help: "Supply a secret as the exact text of a file" },
} as const satisfies Flags);

export function apolloEditFrom(flags: FlagValues<typeof APOLLO_FLAGS>): ConfigEdit {
  const { "environment-id": environmentId, "product-id": productId } = flags;
  if (environmentId !== undefined && !/^[^\s:]+$/.test(environmentId)) {
    throw new UsageError(`--environment-id takes a name with no colon or space, not "${environmentId}"`);
  }
  if (productId !== undefined && !/^[^\s:]+:[^\s:]+$/.test(productId)) {
    throw new UsageError(`--product-id takes GROUP:NAME, such as com.example:shop, not "${productId}"`);
  }
  const file = (path: string | undefined): GivenFile | undefined =>
    path === undefined ? undefined : readGivenFile(path);
  const pairs = (flag: "var" | "secret" | "secret-file"): { key: string; value: string }[] =>
    (flags[flag] ?? []).map((text) => {
      const at = text.indexOf("=");
      // The text is not quoted, since it may be a secret.
      if (at < 1) throw new UsageError(`--${flag} takes ${APOLLO_FLAGS[flag].value}`);
      return { key: text.slice(0, at), value: text.slice(at + 1) };
    });
  const fromFiles = pairs("secret-file").map(({ key, value }) => ({ key, value: readGivenFile(value) }));
  return {
    overrides: file(flags.overrides),
    environment: file(flags.environment),
    discovered: file(flags.discovered),
    environmentId,
    productId,
    vars: pairs("var"),
    secrets: [...pairs("secret"), ...fromFiles].map(({ key: path, value }) => {
      const [, name, key] = /^([^.]+)(?:\.(.+))?$/.exec(path) ?? [];
      if (name === undefined) throw new UsageError(`A secret goes by NAME or NAME.KEY, not "${path}"`);
      return { name, key, value };
    }),
  };
}
