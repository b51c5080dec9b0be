import { InputError, type Problem } from "./errors.ts";
import type { Question } from "./facts.ts";
import type { Files } from "./files.ts";
import type { Format, Plan } from "./format.ts";
import { type Inputs, withContext } from "./inputs.ts";
import { applyLayers, type Layers, NO_LAYERS } from "./layers.ts";

/** One render of release + userdata + overlay. */
export interface Rendering extends Layers {
  /** The inputs as they should be saved: with generated values, and only the facts that were used. */
  inputs: Inputs;
  plan: Plan;
  warnings: Problem[];
  /** Required settings with no value. If there are any, there are no objects. */
  missing: Problem[];
  /** Why it may never be deployed. If there are any, there is no result. */
  holds: Problem[];
  /** Results that are not objects. */
  files: Files;
  /** What `agent render` prints in place of the objects. */
  printed: string | undefined;
  /** What templates asked of the target, and which of it the record could not answer. */
  questions: Question[];
  unanswered: Question[];
  /** The time that templates saw, if any looked. */
  renderedAt: Date | undefined;
}

const MOST_RELOCATIONS = 5;

/**
 * The one way from inputs to objects, for every command and format.
 * @throws {InputError} With secrets masked.
 */
export function render(format: Format, inputs: Inputs, now: Date): Rendering {
  let pass = renderOnce(format, inputs, now);
  // A value made from another, such as a certificate from its CA, is recognised only once that one has moved.
  for (let moves = 0; pass.relocated && moves < MOST_RELOCATIONS; moves++) {
    pass = renderOnce(format, { ...inputs, generated: pass.relocated }, now);
  }
  return pass.rendering;
}

function renderOnce(
  format: Format,
  inputs: Inputs,
  now: Date,
): { rendering: Rendering; relocated: Inputs["generated"] | undefined } {
  const { result, context, warnings, usedClock } = withContext(inputs, now, (context) => {
    const output = format.render(context);
    if (inputs.overlay.size > 0 && (output.plan.target ?? "kubernetes") !== "kubernetes") {
      throw new InputError({
        problem: "An overlay patches Kubernetes objects, and this release has none",
        remedy: "Leave the overlay out, and change the release's settings instead",
      });
    }
    return {
      output,
      layers:
        output.missing.length > 0 || output.holds?.length
          ? NO_LAYERS
          : applyLayers(output, inputs.overlay, inputs.site.namespace, context.warn),
    };
  });
  const { userdata, plan, missing, holds = [], files = new Map(), printed } = result.output;
  const rendering: Rendering = {
    ...result.layers,
    inputs: { ...inputs, userdata, generated: context.generated.entries(), facts: context.facts.used() },
    plan,
    missing,
    holds,
    files,
    printed,
    warnings,
    questions: context.facts.asked(),
    unanswered: context.facts.missing(),
    renderedAt: usedClock ? now : undefined,
  };
  return { rendering, relocated: context.generated.relocated() };
}
