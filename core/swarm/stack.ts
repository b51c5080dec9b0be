import { InputError, type Problem } from "../errors.ts";
import type { Files } from "../files.ts";
import type { RenderContext } from "../format.ts";
import { bytesOf } from "../template/bytes.ts";
import { encodeText } from "../text.ts";
import { cloneValue, mapAt, setKey, stringAt, stringifyYaml, valueAt, type YamlValue } from "../yaml/index.ts";
import { type Compose, escapeDollars, mountsOf } from "./compose.ts";
import { PAYLOAD_KINDS, type Payload } from "./payloads.ts";

/**
 * What `docker stack deploy` takes: docker-compose.yml, and the configs/NAME and secrets/NAME that it names.
 * An external entry that the release gives no value for stays external: the operator creates it.
 * @throws {InputError} For a path on the deploying host.
 */
export function stackFiles(context: RenderContext, compose: Compose, payloads: readonly Payload[]): Files {
  const document = cloneValue(compose.document);
  const services = mapAt(document, "services");
  const files = new Map<string, Uint8Array>();
  const problems: Problem[] = Object.keys(services)
    .filter((name) => valueAt(services, name, "env_file"))
    .map((name) => ({
      ...compose.locate("services", name, "env_file"),
      problem: `Service "${name}" has an env_file, which would be read from the host that deploys`,
      remedy: 'List the variables under "environment:"',
    }));
  const used = new Set<Payload>();
  for (const kind of PAYLOAD_KINDS) {
    const entries = mapAt(document, kind);
    for (const [key, entry] of Object.entries(entries)) {
      const name = nameOf(key, entry);
      const payload = payloads.find((other) => other.kind === kind && other.name === name);
      if (payload) used.add(payload);
      if (payload?.value) {
        files.set(`${kind}/${name}`, bytesOf(payload.value));
        const { external: _external, name: _name, ...rest } = mapAt(entry);
        const labels = Object.entries(payload.labels).map(([label, text]) => [label, escapeDollars(text)]);
        const labelled = labels.length > 0 && { labels: Object.fromEntries(labels) };
        setKey(entries, key, { ...rest, ...labelled, file: `./${kind}/${name}` });
      } else if (payload && !Object.values(services).some((service) => mountsOf(service, kind).includes(key))) {
        delete entries[key];
      } else if (payload) {
        // An optional upload is often left out, and Docker stores nothing of no length.
        files.set(`${kind}/${name}`, encodeText("\n"));
        setKey(entries, key, { file: `./${kind}/${name}` });
        const problem = `"${name}" in swarm.${kind} is empty, which Docker refuses; it holds one newline instead`;
        context.warn({ ...compose.locate(kind, key), problem });
      } else if (valueAt(entry, "file") !== undefined) {
        problems.push({
          ...compose.locate(kind, key),
          problem: `"${key}" names a file, which would be read from the host that deploys`,
          remedy: `Give its content under swarm.${kind}, and mark it here as "external: true"`,
        });
      }
    }
  }
  if (problems.length > 0) throw new InputError(problems);
  for (const { kind, name } of payloads.filter((payload) => !used.has(payload))) {
    context.warn({
      file: compose.locate().file,
      problem: `"${name}" in swarm.${kind} is not among the Compose document's ${kind}, so it is not created`,
    });
  }
  return files.set("docker-compose.yml", encodeText(stringifyYaml(document, { portable: true })));
}

function nameOf(key: string, entry: YamlValue): string {
  return stringAt(entry, "external", "name") ?? stringAt(entry, "name") ?? key;
}
