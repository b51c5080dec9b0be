import type { Problem } from "./errors.ts";
import type { Format, NamedImage, RenderContext } from "./format.ts";
import { imagesIn } from "./image-fields.ts";
import { parseImage } from "./images.ts";
import { type Inputs, withContext } from "./inputs.ts";
import { embeddedSpecs } from "./kots/embedded-specs.ts";
import { type Manifest, openLists } from "./manifest.ts";

/**
 * Every image that a release can use, sorted, under the name that it has without a registry of the operator's.
 * @throws {InputError} If the release does not render.
 */
export function findImages(format: Format, inputs: Inputs, now: Date, warn: (problem: Problem) => void): string[] {
  const site = { ...inputs.site, registry: undefined };
  const { result, warnings } = withContext({ ...inputs, site }, now, (context) => {
    const found = format.images?.(context) ?? renderedImages(format, context);
    const names = new Set<string>();
    for (const { name, file } of found) {
      if (parseImage(name)) names.add(name);
      else {
        const remedy = "Name the image in full, or list it under the Application's additionalImages";
        context.warn({ file, problem: `Skipped "${name}", which is not an image's name`, remedy });
      }
    }
    return [...names].sort();
  });
  for (const warning of new Map(warnings.map((each) => [JSON.stringify(each), each])).values()) warn(warning);
  return result;
}

/** The images of an object or spec, with those of the specs that it carries. */
export function imagesOfManifest(manifest: Manifest, warn: (problem: Problem) => void): NamedImage[] {
  return openLists(manifest)
    .flatMap((item) => [item.object, ...embeddedSpecs(item, warn)])
    .flatMap(imagesIn)
    .map((name) => ({ name, file: manifest.origin.file }));
}

function renderedImages(format: Format, context: RenderContext): NamedImage[] {
  const { objects, plan } = format.render(context);
  return [
    ...objects.flatMap(({ manifest }) => imagesOfManifest(manifest, context.warn)),
    ...[...plan.additionalImages, ...plan.troubleshoot.flatMap(imagesIn)].map((name) => ({ name })),
  ];
}
