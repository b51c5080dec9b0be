/** The syntax tree. */
import type { Source, Span } from "./source.ts";

/** A number as written, which takes the type of the parameter it is passed to. */
export interface NumberConstant {
  /** Its type where nothing else decides. */
  natural: "int" | "float64" | "complex128";
  /** Set if it is a whole number that fits in 64 bits, signed or not. */
  integer: bigint | undefined;
  real: number;
  imaginary: number;
}

export type Constant = Span &
  (
    | { type: "string"; value: string }
    | { type: "bool"; value: boolean }
    | { type: "number"; value: NumberConstant }
    | { type: "nil" }
  );

/** `.a.b`, `$x.a` or `(f).a`. */
export interface Chain extends Span {
  type: "chain";
  receiver: Operand;
  fields: string[];
}

export type Operand =
  | Constant
  | Chain
  | Pipeline
  | (Span & { type: "dot" })
  | (Span & { type: "variable"; name: string })
  | (Span & { type: "function"; name: string });

export interface Command extends Span {
  head: Operand;
  args: Operand[];
}

export interface Pipeline extends Span {
  type: "pipeline";
  /** The variables before `:=` or `=`. */
  variables: readonly string[];
  assigns: boolean;
  /** Never empty. */
  commands: Command[];
}

export interface Branch {
  type: "if" | "with" | "range";
  pipeline: Pipeline;
  body: Statement[];
  otherwise: Statement[] | undefined;
}

export interface TemplateCall extends Span {
  type: "template";
  name: string;
  pipeline: Pipeline | undefined;
}

/** A string is text to copy, and a pipeline is an action. */
export type Statement = string | Pipeline | Branch | TemplateCall | { type: "break" | "continue" };

/** A file's own text or one of its defines. The span is that of the body. */
export interface Template extends Span {
  /** Undefined for a file's own text. */
  name: string | undefined;
  source: Source;
  /** It holds only white space and comments, so it does not replace an earlier definition. */
  empty: boolean;
  /** May parse on first use. */
  body(): Statement[];
}
