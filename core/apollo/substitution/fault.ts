import { type LimitName, overLimit } from "../../limits.ts";

/** What is wrong with an expression. It names kinds of value and never a value, which may be a secret. */
export class Fault extends Error {
  readonly remedy: string | undefined;
  /** The offset in the text that holds the expression. The innermost step that knows it fills it in. */
  at: number | undefined;

  constructor(problem: string, remedy?: string, at?: number) {
    super(problem);
    this.remedy = remedy;
    this.at = at;
  }
}

export function limitFault(name: LimitName, subject: string, advice?: string, at?: number): Fault {
  const { problem, remedy } = overLimit(name, subject, advice);
  return new Fault(problem, remedy, at);
}
