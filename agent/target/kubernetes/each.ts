import { InputError, type Problem } from "../../../core/errors.ts";

/** Well within the share of an API server that one client gets by default. */
const AT_ONCE = 12;

/**
 * Works on several items at a time, and on all of them even if some are refused.
 * @throws {InputError} With every refusal once, in the items' order, after all work has ended.
 */
export async function forEach<T>(items: readonly T[], work: (item: T) => Promise<void>): Promise<void> {
  const refusals: (readonly Problem[])[] = [];
  const faults: unknown[] = [];
  const queue = items.entries();
  const worker = async (): Promise<void> => {
    for (const [index, item] of queue) {
      if (faults.length > 0) return;
      try {
        await work(item);
      } catch (error) {
        if (error instanceof InputError) refusals[index] = error.problems;
        else faults.push(error);
      }
    }
  };
  await Promise.all(Array.from({ length: Math.min(AT_ONCE, items.length) }, worker));
  if (faults.length > 0) throw faults[0];
  const problems = new Map(refusals.flat().map((problem) => [`${problem.file}:${problem.problem}`, problem]));
  if (problems.size > 0) throw new InputError([...problems.values()]);
}
