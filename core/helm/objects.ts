/** Turns what a chart's templates printed, and its `crds/` folders, into objects. */
import { byKey } from "../compare.ts";
import { InputError } from "../errors.ts";
import type { RenderContext } from "../format.ts";
import { Manifest, type Origin, openLists } from "../manifest.ts";
import { invalidOutput, nearbyLines } from "../rendered-yaml.ts";
import { decodeText } from "../text.ts";
import { isMap, parseYaml, splitDocuments, type YamlValue } from "../yaml/index.ts";
import { hookOf, unknownEvent } from "./hooks.ts";
import { compareKinds } from "./order.ts";
import type { ChartScope } from "./scope.ts";
import { registerSecretData, registerSecretLines } from "./secrets.ts";

type Reporter = Pick<RenderContext, "warn" | "secret">;

/** The documents of a chart's `crds/` folder. They can run to megabytes, and are left unparsed. */
export function crdsOf({ chart, path }: ChartScope): Manifest[] {
  return [...chart.files]
    .filter(([name]) => /^crds\/.*\.(?:ya?ml|json)$/i.test(name))
    .flatMap(([name, bytes]) => {
      const file = `${path}/${name}`;
      return splitDocuments(decodeText(bytes, file)).map(({ text, line }) => new Manifest(text, { file, line }));
    });
}

/**
 * The objects in templates' outputs, which are given by file: manifests in install order, then hooks. Lists are opened.
 * @throws {InputError} For output that is not YAML, or not a map.
 */
export function objectsOf(outputs: ReadonlyMap<string, string>, reporter: Reporter): Manifest[] {
  const all = [...outputs]
    .sort(byKey)
    .flatMap(([file, output]) => manifestsIn(output, file, reporter))
    .sort((a, b) => compareKinds(a.id.kind, b.id.kind));
  const [manifests, hooks]: [Manifest[], Manifest[]] = [[], []];
  for (const manifest of all) {
    const hook = hookOf(manifest);
    const unknown = hook && unknownEvent(hook);
    if (unknown === undefined) (hook ? hooks : manifests).push(manifest);
    else
      reporter.warn({ ...manifest.origin, problem: `Skipped a hook for the unknown event "${unknown}", as Helm does` });
  }
  return [...manifests, ...hooks].flatMap(openLists);
}

function manifestsIn(output: string, file: string, { warn, secret }: Reporter): Manifest[] {
  const documents = splitOutput(output);
  function refuse(error: InputError): never {
    for (const { text } of documents) registerSecretLines(text, secret);
    throw error;
  }
  return documents.flatMap(({ text, line }) => {
    if (!text.isWellFormed()) refuse(notUtf8({ file, line }, text));
    let value: YamlValue;
    try {
      value = parseYaml(text, { file, firstLine: line });
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      refuse(new InputError(error.problems.map((problem) => invalidOutput(problem, output, file, true))));
    }
    if (value === null) return [];
    if (!isMap(value)) refuse(notAnObject({ file, line }, output));
    registerSecretData(value, secret);
    if (value.kind) return [new Manifest(text, { file, line }, value)];
    if (Object.keys(value).length > 0) warn({ file, line, problem: "Skipped a rendered document that has no kind" });
    return [];
  });
}

function notUtf8({ file, line }: Origin & { line: number }, text: string): InputError {
  return new InputError({
    file,
    line: line + countLines(text.slice(0, text.search(/\p{Surrogate}/u))),
    problem: "The template's output is not UTF-8 (the line is of the rendered output)",
    remedy: "Save the template, and the files that it takes in, as UTF-8 and not in a legacy code page",
  });
}

function notAnObject(origin: Origin & { line: number }, output: string): InputError {
  return new InputError({
    ...origin,
    problem: "The template's output is not a Kubernetes object (the line is of the rendered output)",
    detail: nearbyLines(output, origin.line),
    remedy: 'Make it a map with an apiVersion, a kind and metadata, or start the file\'s name with "_"',
  });
}

/** Helm splits at any line that starts with `---`, whatever follows it, and trims each part. Charts rely on both. */
function splitOutput(output: string): { text: string; line: number }[] {
  const documents: { text: string; line: number }[] = [];
  const body = output.trimStart();
  let line = 1 + countLines(output.slice(0, output.length - body.length));
  for (const part of body.replace(/^---/, "").split("\n---")) {
    const rest = part.trimStart();
    const start = line + countLines(part.slice(0, part.length - rest.length));
    if (rest) documents.push({ text: `${rest.trimEnd()}\n`, line: start });
    line = start + countLines(rest) + 1;
  }
  return documents;
}

function countLines(text: string): number {
  let count = 0;
  for (let at = text.indexOf("\n"); at >= 0; at = text.indexOf("\n", at + 1)) count++;
  return count;
}
