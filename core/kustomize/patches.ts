import { describeId, idOf } from "../manifest.ts";
import { isMap, mapAt, stringAt } from "../yaml/index.ts";
import { parseObject } from "./dialect.ts";
import { withKey, withMetadata } from "./edit.ts";
import { applyJsonPatch } from "./json-patch.ts";
import { inlineSettings, type Layer, readSettings } from "./layer.ts";
import type { Resource } from "./resources.ts";
import { schemaOfKind } from "./schema.ts";
import { describeTarget, reportUnmatched, selectResources } from "./select.ts";
import { Setting } from "./setting.ts";
import { strategicMerge } from "./strategic-merge.ts";
import { withoutValueless } from "./valueless.ts";

interface PatchOptions {
  allowNameChange?: boolean;
  allowKindChange?: boolean;
}

/** Applies an entry of `patches`: a strategic merge or a JSON patch, told apart by its shape. */
export function applyPatch(layer: Layer, entry: Setting): void {
  const given = entry.get("options");
  const options = {
    allowNameChange: given.get("allowNameChange").flag(),
    allowKindChange: given.get("allowKindChange").flag(),
  };
  given.allow(...Object.keys(options));
  const documents = readPatch(layer, entry, entry.get("patch"));
  const [first, second] = documents;
  if (!first) return;
  if (Array.isArray(first.value)) {
    for (const resource of targetsOf(layer, entry)) {
      resource.rememberId();
      patchWithOperations(layer, resource, documents);
    }
  } else if (!entry.get("target").isSet) {
    mergeIntoNamed(layer, documents.map(asObject), options);
  } else {
    second?.fail("A patch with a target must be one document", "Give each document an entry of its own");
    const patch = asObject(first);
    for (const resource of targetsOf(layer, entry)) merge(layer, resource, patch, options);
  }
}

/** Applies an entry of `patchesJson6902`. */
export function applyJson6902(layer: Layer, entry: Setting, inline: Setting): void {
  entry.get("target").get("name").requiredText();
  const documents = readPatch(layer, entry, inline);
  if (documents.length === 0) return;
  for (const resource of targetsOf(layer, entry)) patchWithOperations(layer, resource, documents);
}

/** Applies an entry of `patchesStrategicMerge`: a path, or the patch itself. */
export function applyStrategicMerge(layer: Layer, entry: Setting): void {
  const documents = /\n|: |^\s*[{#]/.test(entry.text()) ? inlineSettings(entry) : readSettings(layer, entry);
  mergeIntoNamed(layer, warnIfEmpty(layer, entry, documents).map(asObject), {});
}

/** A merge patch is read like the objects it changes; the values of a JSON patch are not. */
function asObject({ source }: Setting): Setting {
  return new Setting(parseObject(source.text), source);
}

function readPatch(layer: Layer, entry: Setting, inline: Setting): Setting[] {
  const path = entry.get("path");
  if (path.text() ? inline.text() : !inline.isSet) {
    entry.fail('A patch needs either "path" or "patch"', "Give exactly one of them");
  }
  return path.text()
    ? warnIfEmpty(layer, path, readSettings(layer, path))
    : warnIfEmpty(layer, inline, inlineSettings(inline));
}

function warnIfEmpty({ build }: Layer, entry: Setting, documents: Setting[]): Setting[] {
  const filled = documents.filter(({ value }) => typeof value !== "object" || Object.keys(value ?? {}).length > 0);
  if (filled.length === 0) {
    const name = /^[^\s#[{][^\n]*$/.test(entry.text()) ? ` "${entry.text()}"` : "";
    build.warnings.push(entry.problem(`Patch${name} is empty, so it does nothing`, "Fill it in or remove the entry"));
  }
  return filled;
}

function targetsOf(layer: Layer, entry: Setting): Resource[] {
  const target = entry.get("target");
  if (!target.isSet) entry.fail("A JSON patch needs a target", 'Add "target" with the kind and name of the object');
  const found = selectResources(layer.resources, target);
  if (found.length > 0) return found;
  const path = entry.get("path").text();
  reportUnmatched(layer, {
    entry,
    problem: `Patch${path && ` "${path}"`} targets ${describeTarget(target)}, which matches no object`,
    wanted: {
      kind: target.get("kind").text(),
      name: target.get("name").text(),
      namespace: target.get("namespace").text() || undefined,
    },
    fatal: false,
  });
  return [];
}

function patchWithOperations({ resources }: Layer, resource: Resource, documents: Setting[]): void {
  for (const patch of documents) {
    const subject = describeId(resource.id);
    // Kustomize keeps earlier ids in the annotations, so a patch can then count on that map.
    const annotations = mapAt(resource.object, "metadata", "annotations");
    const object =
      resource.earlierIds.length > 0 ? withMetadata(resource.object, "annotations", annotations) : resource.object;
    resource.written = undefined;
    const patched = applyJsonPatch(object, patch, subject);
    if (isMap(patched) && idOf(patched).kind && idOf(patched).name) resources.update(resource, patched);
    else patch.fail(`The patch leaves ${subject} without a kind or name`, 'To remove an object, use "$patch: delete"');
  }
}

function mergeIntoNamed(layer: Layer, documents: Setting[], options: PatchOptions): void {
  const patches = documents.flatMap((document) =>
    stringAt(document.value, "kind")?.endsWith("List") && document.get("items").isSet
      ? document.get("items").items()
      : [document],
  );
  for (const patch of patches) {
    const id = idOf(isMap(patch.value) ? patch.value : {});
    if (!id.kind || !id.name) {
      patch.fail(
        "The patch does not say which object it is for",
        "Give it the object's apiVersion, kind and metadata.name",
      );
    }
    const described = `${describeId(id)} (${id.apiVersion || "no apiVersion"})`;
    const [resource, another] = layer.resources.withId(id);
    if (another)
      patch.fail(`Patch targets ${described}, which several objects were called`, "Use the present name of one");
    if (resource) merge(layer, resource, patch, options);
    else {
      const problem = `Patch targets ${described}, which matches no object`;
      reportUnmatched(layer, { entry: patch, problem, wanted: id, fatal: true });
    }
  }
}

function merge({ resources, build }: Layer, resource: Resource, patch: Setting, options: PatchOptions): void {
  const { id, object } = resource;
  if (stringAt(patch.value, "$patch") === "replace") {
    const problem = `"$patch: replace" on all of ${describeId(id)} does nothing`;
    build.unmatched.push(patch.get("$patch").problem(problem, 'Move it into the fields to replace, such as "spec"'));
    return;
  }
  const schema = schemaOfKind(id, build.schema);
  const base = resource.written ? withoutValueless(object, resource.written, schema) : object;
  resource.written = undefined;
  let merged = strategicMerge(base, patch, schema, (problem) => build.unmatched.push(problem));
  if (!isMap(merged)) {
    resources.remove(resource);
    return;
  }
  if (options.allowNameChange || options.allowKindChange) resource.rememberId();
  merged = withMetadata(withKey(merged, "apiVersion", object.apiVersion), "namespace", id.namespace || undefined);
  if (!options.allowKindChange) merged = withKey(merged, "kind", id.kind);
  if (!options.allowNameChange) merged = withMetadata(merged, "name", id.name);
  resources.update(resource, merged);
}
