import { InputError } from "../../core/errors.ts";
import { type Facts, type Question, questionKey } from "../../core/facts.ts";
import type { Format } from "../../core/format.ts";
import { loadFormat } from "../../core/formats.ts";
import type { Inputs } from "../../core/inputs.ts";
import { type Rendering, render } from "../../core/render.ts";
import type { YamlMap } from "../../core/yaml/index.ts";
import { hasTarget, openTarget } from "../target/table.ts";
import type { Agent } from "./agent.ts";

/** One answer can lead to the next question, but not for ever. */
const MOST_ROUNDS = 20;

/** Answers by `questionKey`, or undefined if the record must do. */
export type Oracle = (questions: readonly Question[]) => Promise<YamlMap | undefined>;

export interface Informed {
  rendering: Rendering;
  /** The render from the record alone, if there was one. */
  uninformed: Rendering | undefined;
}

/**
 * Renders, asks whatever the templates asked, and renders again until the answers stand.
 * @param fresh Answers that need not be asked for again.
 * @throws {InputError} If the inputs do not render with all their questions answered.
 */
export async function renderWithFacts(given: Inputs, now: Date, ask: Oracle, fresh: YamlMap = {}): Promise<Informed> {
  const format = await loadFormat(given.release.files);
  const asked = new Set(Object.keys(fresh));
  let inputs = { ...given, facts: { ...given.facts, ...fresh } };
  let uninformed: Rendering | undefined;
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const { result, questions } = tryRender(format, inputs, now);
    const rendering = result instanceof InputError ? undefined : result;
    if (round === 0) uninformed = rendering;
    const open = questions.filter((question) => !asked.has(questionKey(question)));
    for (const question of open) asked.add(questionKey(question));
    const facts = { ...inputs.facts, ...(open.length > 0 && (await ask(open))) };
    if (Bun.deepEquals(facts, inputs.facts)) {
      if (rendering) return { rendering, uninformed };
      throw result;
    }
    // A question can hold a generated name, which must be the same in the next round.
    inputs = { ...inputs, facts, generated: rendering?.inputs.generated ?? inputs.generated };
  }
  throw new InputError({
    problem: `The release still has new questions for the cluster after ${MOST_ROUNDS} renders`,
    remedy: "Check its lookups for a name that changes each time",
  });
}

/** Also gives the questions of a render that failed, since it may have failed for want of their answers. */
function tryRender(
  format: Format,
  inputs: Inputs,
  now: Date,
): { result: Rendering | InputError; questions: Question[] } {
  let facts: Facts | undefined;
  const watched: Format = {
    ...format,
    render(context) {
      facts = context.facts;
      return format.render(context);
    },
  };
  try {
    const result = render(watched, inputs, now);
    return { result, questions: result.questions };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return { result: error, questions: facts?.asked() ?? [] };
  }
}

/** For storing a version, which needs no target: one that is absent is not asked, and one that fails is a warning. */
export function lenientOracle(agent: Agent, name: string): Oracle {
  return async (questions) => {
    if (!hasTarget(agent, { name })) return undefined;
    try {
      return await (await openTarget(agent, { name })).answer(questions);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      agent.report.warn({
        problem: "The cluster could not be asked, so the version is rendered with what was last known of it",
        detail: error.message,
        remedy: "A deploy asks again",
      });
      return undefined;
    }
  };
}
