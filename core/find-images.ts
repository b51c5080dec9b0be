import type { Problem } from "./errors.ts";
import type { Format } from "./format.ts";
import { findNestedImages } from "./images.ts";
import type { Inputs } from "./inputs.ts";
import { withContext } from "./inputs.ts";

/** Every image that a release can use, sorted. */
export function findImages(format: Format, inputs: Inputs, now: Date, warn: (problem: Problem) => void): string[] {
  const { result, warnings } = withContext(inputs, now, (context) => format.render(context));
  warnings.forEach(warn);
  const named = result.objects.flatMap(({ manifest }) => findNestedImages(manifest.object));
  return [...new Set([...named, ...result.plan.additionalImages])].sort();
}
