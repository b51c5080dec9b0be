import type { Registry } from "../format.ts";
import { nameInRegistry, parseImage, refuseCollisions, registryAddress } from "../images.ts";
import type { KotsScope, SourceDocument } from "../kots/scope.ts";
import { parseRendered } from "../rendered-yaml.ts";
import { isMap, listAt, mapAt, parseYaml, stringAt, type YamlMap } from "../yaml/index.ts";
import { sectionsOf } from "./release.ts";

export function serviceImages(compose: YamlMap): string[] {
  return Object.values(mapAt(compose, "services")).flatMap((service) => stringAt(service, "image") ?? []);
}

/** Images that are spelt out on a line, whichever branch of a conditional it is in. */
export function writtenImages({ text }: SourceDocument): string[] {
  const lines = [...text.matchAll(/^ {2,8}image: +["']?([\w./:@-]+)["']?[ \t]*(?:#.*)?$/gm)];
  return lines.flatMap(([, image]) => image ?? []);
}

/** The release's `images:` section: those that no service names, or names only under some settings. */
export function listedImages(replicated: SourceDocument, scope: KotsScope): string[] {
  const { file, line, text } = sectionsOf(replicated, "images");
  const output = "\n".repeat(line - 1) + scope.render(text, { file, firstLine: line });
  parseRendered(output, file);
  return listAt(parseYaml(output, { file, scalarsAsText: true }), "images").flatMap((entry) => {
    const [source = "", name, tag] = ["source", "name", "tag"].map((key) => stringAt(entry, key));
    // Any other source is a name that only the vendor's account gives a meaning.
    const host = /[.:]/.test(source) ? `${source}/` : "";
    return name && (host || ["", "public"].includes(source)) ? [`${host}${name}${tag ? `:${tag}` : ""}`] : [];
  });
}

/**
 * Points the services at the operator's registry.
 * @throws {InputError} If two different images would get the same name and tag.
 */
export function moveImages(compose: YamlMap, registry: Registry): void {
  const isForeign = (name: string): boolean =>
    parseImage(name) !== undefined && !name.startsWith(`${registryAddress(registry)}/`);
  refuseCollisions(serviceImages(compose).filter(isForeign), registry);
  for (const service of Object.values(mapAt(compose, "services")).filter(isMap)) {
    const name = stringAt(service, "image") ?? "";
    const image = parseImage(name);
    if (image && isForeign(name)) service.image = nameInRegistry(image, registry) + name.slice(image.name.length);
  }
}
