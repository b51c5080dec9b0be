import type { RenderContext } from "../../format.ts";
import { type FunctionTable, fn, typed } from "../../template/value.ts";
import { decodeText } from "../../text.ts";
import { listAt, mapAt, parseYaml, stringAt, valueAt } from "../../yaml/index.ts";

const IDENTITY_FILE = "identityconfig.yaml";

/** The identity context, from an IdentityConfig in userdata. Without one, the service counts as off. */
export function identityFunctions(context: RenderContext, appSlug: string): FunctionTable {
  const bytes = context.userdata.get(IDENTITY_FILE);
  const spec = mapAt(bytes && parseYaml(decodeText(bytes, IDENTITY_FILE), { file: IDENTITY_FILE }), "spec");
  const secret = stringAt(spec, "clientSecret", "value") ?? "";
  if (secret) context.secret(secret);
  return {
    IdentityServiceEnabled: fn([], () => valueAt(spec, "enabled") === true),
    IdentityServiceClientID: fn([], () => stringAt(spec, "clientID") ?? ""),
    IdentityServiceClientSecret: fn([], () => {
      if (secret || !stringAt(spec, "clientSecret", "valueEncrypted")) return secret;
      throw new Error(`the client secret is encrypted; put it in clientSecret.value of ${IDENTITY_FILE}`);
    }),
    IdentityServiceRoles: fn([], () =>
      Object.fromEntries(
        listAt(spec, "groups").map((group) => [
          stringAt(group, "id") ?? "",
          typed("[]string", listAt(group, "roleIds").map(String)),
        ]),
      ),
    ),
    IdentityServiceName: fn([], () => (appSlug ? `${appSlug}-dex` : "")),
    IdentityServicePort: fn([], () => (appSlug ? "5556" : "")),
  };
}
