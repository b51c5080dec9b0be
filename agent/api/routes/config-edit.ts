import type { ConfigEdit, GivenFile } from "../../../core/format.ts";
import type { ConfigEditBody } from "./config-shapes.ts";

type JsonValue = NonNullable<ConfigEditBody["set"]>[string];

/** The edit that `config set` would make from the same files and pairs. */
export function editOf(json: ConfigEditBody): ConfigEdit {
  const file = (
    name: "configValues" | "license" | "values" | "overrides" | "environment" | "discovered" | "swarmSettings",
  ): GivenFile | undefined => (json[name] === undefined ? undefined : { path: name, bytes: Buffer.from(json[name]) });
  const values = file("values");
  return {
    set: Object.entries(json.set ?? {}).map(([key, value]) => ({ key, value: givenValue(value) })),
    unset: json.unset,
    documents: json.documents,
    configValues: file("configValues"),
    license: file("license"),
    values: values && [values],
    overrides: file("overrides"),
    environment: file("environment"),
    discovered: file("discovered"),
    swarmSettings: file("swarmSettings"),
    vars: Object.entries(json.vars ?? {}).map(([key, value]) => ({ key, value })),
    secrets: json.secrets?.map((secret) => ({ ...secret, value: givenValue(secret.value) })),
  };
}

function givenValue(value: JsonValue): string | GivenFile {
  return typeof value === "string" ? value : { path: value.filename, bytes: Buffer.from(value.base64, "base64") };
}
