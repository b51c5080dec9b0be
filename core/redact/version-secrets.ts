import type { Files } from "../files.ts";
import { loadFormat } from "../formats.ts";
import { secretsIn } from "../helm/secrets.ts";
import { withContext } from "../inputs.ts";
import { peekText } from "../text.ts";
import { type Deployable, readDeployable, readInputs } from "../version.ts";
import { isMap, mapAt, parseYaml, stringAt, type YamlMap } from "../yaml/index.ts";

/** Of settings whose types are unknown, shorter ones are mostly switches and numbers. */
const SHORTEST_UNTYPED = 6;

/**
 * Every secret of an unpacked version, even one whose release is broken.
 * @throws {InputError} If the version itself is damaged.
 */
export async function versionSecrets(tree: Files, now: Date): Promise<string[]> {
  const inputs = readInputs(tree);
  const deployable = readDeployable(tree);
  const format = await loadFormat(inputs.release.files);
  const { result, secrets } = withContext(inputs, now, (context) => {
    try {
      format.settings(context, { showSecrets: false });
      // Only a render tells what is secret in a file, or in a result that is not made of objects.
      if (deployable && (deployable.files.size > 0 || deployable.plan.details)) format.render(context);
      return [];
    } catch {
      return untypedSecrets(inputs.userdata);
    }
  });
  const licenseId = stringAt(yamlOf(inputs.userdata.get("license.yaml")), "spec", "licenseID") ?? "";
  return [...secrets(), ...result, licenseId, ...(deployable ? renderedSecrets(deployable) : [])];
}

/** Without the release to say which config items are passwords, any may be. */
function untypedSecrets(userdata: Files): string[] {
  const items = Object.values(mapAt(yamlOf(userdata.get("config.yaml")), "spec", "values"));
  const values = items.flatMap((item) => ["value", "valuePlaintext", "data"].map((key) => stringAt(item, key) ?? ""));
  return [
    ...[...values, ...values.map(fromBase64)].filter((value) => value.length >= SHORTEST_UNTYPED),
    ...[...userdata.values()].flatMap((bytes) => [...secretsIn(yamlOf(bytes))]),
  ];
}

/** What charts and Secrets hold under keys that look secret. A Secret's other keys hold names and addresses. */
function renderedSecrets({ plan, objects }: Deployable): string[] {
  const ofSecrets = objects
    .filter(({ manifest }) => manifest.id.kind === "Secret")
    .flatMap(({ manifest }) => {
      const secret = yamlOf(Buffer.from(manifest.text));
      const data = Object.entries(mapAt(secret, "data")).map(([key, value]) => [
        key,
        fromBase64(stringAt(value) ?? ""),
      ]);
      return [Object.fromEntries(data) as YamlMap, mapAt(secret, "stringData")];
    });
  return [...plan.charts.map(({ values }) => values), ...ofSecrets].flatMap((values) => [...secretsIn(values)]);
}

/** Empty unless it is the base64 of text. */
function fromBase64(encoded: string): string {
  const text = Buffer.from(encoded, "base64").toString();
  return text.includes("\ufffd") ? "" : text;
}

/** Empty for what is not a YAML map. */
function yamlOf(bytes: Uint8Array | undefined): YamlMap {
  try {
    const value = parseYaml(peekText(bytes ?? new Uint8Array()), { scalarsAsText: true });
    return isMap(value) ? value : {};
  } catch {
    return {};
  }
}
