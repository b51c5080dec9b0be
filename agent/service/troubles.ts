import { describeProblem, InputError, messageOf, type Problem } from "../../core/errors.ts";
import { explainFileError } from "../host/system-error.ts";
import type { Fields, Log } from "./log.ts";

/** An error whose words change each time, by a request id for one, must not fill the log. */
const CAUSES_PER_OUTAGE = 5;
const WARNINGS_REMEMBERED = 100;

/** Keeps the log quiet: each cause of an outage is said once, then its end once, and each warning once. */
export class Troubles {
  readonly #outages = new Map<string, Set<string>>();
  readonly #warned = new Set<string>();

  constructor(
    private readonly log: Log,
    private readonly fields: Fields = {},
  ) {}

  /** Logs `SUBJECT.failed`, unless that has been said. */
  failed(subject: string, thrown: unknown): void {
    const error = explainFileError(thrown);
    const cause = (error instanceof InputError ? error.problems[0]?.problem : undefined) ?? messageOf(error);
    const said = this.#outages.get(subject) ?? new Set();
    if (said.has(cause) || said.size === CAUSES_PER_OUTAGE) return;
    this.#outages.set(subject, said.add(cause));
    this.log.write("error", `${subject}.failed`, messageOf(error), this.fields);
  }

  /** Logs `SUBJECT.recovered`, if it had failed. */
  worked(subject: string): void {
    if (this.#outages.delete(subject)) this.log.write("info", `${subject}.recovered`, "It works again", this.fields);
  }

  warn(problem: Problem): void {
    const text = describeProblem(problem);
    if (this.#warned.has(text)) return;
    if (this.#warned.size === WARNINGS_REMEMBERED) this.#warned.clear();
    this.#warned.add(text);
    this.log.write("warning", "app.warning", text, this.fields);
  }
}
