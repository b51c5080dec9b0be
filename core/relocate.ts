import type { BaseObject, Plan, Registry, RenderContext } from "./format.ts";
import { editFields, type Field, hasImageLabel, imagesIn, isContainerImage } from "./image-fields.ts";
import {
  canonicalName,
  type ImageReference,
  nameInRegistry,
  parseImage,
  refuseCollisions,
  registryAddress,
} from "./images.ts";
import { editEmbeddedTexts, embeddedSpecs } from "./kots/embedded-specs.ts";
import { describeId, Manifest } from "./manifest.ts";
import type { MidstreamSettings } from "./midstream.ts";
import { isMap, listAt, mapAt, stringAt, type YamlMap, type YamlValue } from "./yaml/index.ts";

export interface Relocation {
  /** With every image rewritten but those of containers, which are the midstream's to rename. */
  objects: BaseObject[];
  troubleshoot: YamlMap[];
  midstream: Pick<MidstreamSettings, "rename" | "everywhere">;
}

/**
 * Points a release at the operator's registry. Images outside container lists are rewritten in `base/`: a
 * kustomization could reach them only by patches, which cannot tell namesakes apart.
 * @throws {InputError} If two different images would get the same name and tag.
 */
export function relocate(
  context: Pick<RenderContext, "release" | "warn">,
  registry: Registry,
  objects: readonly BaseObject[],
  plan: Pick<Plan, "troubleshoot" | "additionalImages">,
): Relocation {
  const bundled = new Set(context.release.images?.filter(parseImage));
  const bundledNames = new Set([...bundled].map((name) => parseImage(name)?.name));
  const rename = (image: ImageReference): string | undefined =>
    isIn(registry, image) && !bundledNames.has(image.name) ? undefined : nameInRegistry(image, registry);
  const rewrite = (reference: string): string => {
    const image = parseImage(reference);
    return image ? (rename(image) ?? image.name) + reference.slice(image.name.length) : reference;
  };
  const files = new Map<string, string | undefined>();
  const move = (reference: string, file?: string): string => {
    const moved = rewrite(reference);
    if (moved !== reference && !files.has(reference)) files.set(reference, file);
    return moved;
  };
  // A bare word, such as `nginx`, is also the name of containers, labels and ports.
  const isBundled = (field: Field): boolean =>
    bundled.has(field.text) && (/[:/]/.test(field.text) || hasImageLabel(field));
  const isWanted = (field: Field): boolean => field.isImage || isBundled(field);

  const relocateObject = (manifest: Manifest): Manifest => {
    const { file } = manifest.origin;
    let object = editFields(manifest.object, (field) => {
      const moved = isWanted(field) ? move(field.text, file) : field.text;
      return isContainerImage(field) ? field.text : moved;
    });
    const collected = new Set(embeddedSpecs(manifest, () => {}).flatMap(imagesIn));
    if (collected.size > 0) {
      object = editEmbeddedTexts(object, (text) =>
        text.replace(/(?<=\bimage["']?: *["']?)[^\s"',}]+/g, (name) => (collected.has(name) ? move(name, file) : name)),
      );
    }
    return object === manifest.object ? manifest : new Manifest(object, manifest.origin);
  };
  const relocated = objects.map((base) => (base.crd ? base : { ...base, manifest: relocateObject(base.manifest) }));
  const troubleshoot = plan.troubleshoot.map((spec) =>
    editFields(spec, (field) => (isWanted(field) ? move(field.text) : field.text)),
  );
  for (const name of plan.additionalImages) move(name);
  refuseCollisions([...files.keys()], registry, (name) => files.get(name));
  if (bundled.size > 0) warnOfUnbundled(context, objects, new Set([...bundled].map(rewrite).map(pulledAs)), rewrite);
  return { objects: relocated, troubleshoot, midstream: { rename, everywhere: true } };
}

/** A Troubleshoot spec whose collectors pull their images with `secret`, unless they have a login of their own. */
export function withCollectorLogin(spec: YamlMap, secret: string): YamlMap {
  const withLogin = (collector: YamlValue): YamlValue => {
    if (!isMap(collector) || collector.imagePullSecret) return collector;
    if (stringAt(collector, "image")) return { ...collector, imagePullSecret: { name: secret } };
    const { podSpec } = collector;
    const present = listAt(podSpec, "imagePullSecrets");
    if (!isMap(podSpec) || present.some((entry) => stringAt(entry, "name") === secret)) return collector;
    return { ...collector, podSpec: { ...podSpec, imagePullSecrets: [...present, { name: secret }] } };
  };
  const collectors = listAt(spec, "spec", "collectors").map((entry) =>
    isMap(entry) ? Object.fromEntries(Object.entries(entry).map(([type, body]) => [type, withLogin(body)])) : entry,
  );
  return collectors.length > 0 ? { ...spec, spec: { ...mapAt(spec, "spec"), collectors } } : spec;
}

function isIn(registry: Registry, image: ImageReference): boolean {
  const prefix = `${registryAddress(registry)}/`;
  return image.name.startsWith(prefix) || canonicalName(image).startsWith(prefix);
}

/** Equal for two references that a node pulls as one. */
function pulledAs(reference: string): string {
  const image = parseImage(reference);
  return image ? `${canonicalName(image)} ${image.digest ?? image.tag ?? "latest"}` : reference;
}

function warnOfUnbundled(
  context: Pick<RenderContext, "warn">,
  objects: readonly BaseObject[],
  pushed: ReadonlySet<string>,
  rewrite: (reference: string) => string,
): void {
  const told = new Set<string>();
  for (const { manifest, crd } of objects) {
    for (const name of crd ? [] : imagesIn(manifest.object)) {
      if (pushed.has(pulledAs(rewrite(name))) || told.has(name)) continue;
      told.add(name);
      context.warn({
        file: manifest.origin.file,
        problem: `${describeId(manifest.id)} uses the image "${name}", which the bundle lacks`,
        remedy: `Push it to ${rewrite(name)} yourself, or ask the vendor for a bundle that has it`,
      });
    }
  }
}
