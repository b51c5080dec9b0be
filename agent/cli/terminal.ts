import { fstatSync, writeSync } from "node:fs";
import { describeProblem, type Problem } from "../../core/errors.ts";
import type { Environment } from "../host/environment.ts";
import { errorCode } from "../host/system-error.ts";
import type { Reporter } from "../lifecycle/agent.ts";

const STDOUT = 1;
const STDERR = 2;

/** Results go to stdout; progress, warnings and errors to stderr. Writes are synchronous, so none is lost on exit. */
export class Terminal implements Reporter {
  readonly #env: Environment;
  readonly #warned = new Set<string>();
  #interactive: boolean | undefined;
  #showsProgress = false;

  constructor(env: Environment) {
    this.#env = env;
  }

  get color(): boolean {
    return !this.#env.NO_COLOR && isTerminal(STDOUT);
  }

  print(content: string | Uint8Array): void {
    this.progress("");
    write(STDOUT, content);
  }

  json(value: unknown): void {
    this.print(`${JSON.stringify(value, null, 2)}\n`);
  }

  /** A line for the person, not for a pipe. */
  note(text: string): void {
    this.progress("");
    write(STDERR, `${text}\n`);
  }

  /** Says each thing once, though a command may render several times. */
  warn(problem: Problem): void {
    const text = describeProblem(problem);
    if (!this.#warned.has(text)) this.note(`Warning: ${text}`);
    this.#warned.add(text);
  }

  error(text: string): void {
    this.note(`Error: ${text}`);
  }

  progress(text: string): void {
    if (text === "" && !this.#showsProgress) return;
    this.#interactive ??= this.#env.TERM !== "dumb" && isTerminal(STDERR);
    if (!this.#interactive) return;
    write(STDERR, `\r\x1b[K${text.slice(0, 78)}`);
    this.#showsProgress = text !== "";
  }
}

/** Loading the tty module takes milliseconds, which pipes and files need not pay. */
function isTerminal(descriptor: number): boolean {
  return (
    fstatSync(descriptor).isCharacterDevice() && (require("node:tty") as typeof import("node:tty")).isatty(descriptor)
  );
}

function write(descriptor: number, content: string | Uint8Array): void {
  const bytes = typeof content === "string" ? Buffer.from(content) : content;
  for (let done = 0; done < bytes.length; ) {
    try {
      done += writeSync(descriptor, bytes, done);
    } catch (error) {
      // A reader such as `head` has had enough.
      if (errorCode(error) === "EPIPE") return;
      if (errorCode(error) !== "EAGAIN") throw error;
      Bun.sleepSync(1);
    }
  }
}
