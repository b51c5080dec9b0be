import { LIMITS, overLimit } from "../limits.ts";
import { didYouMean } from "../suggest.ts";
import { BUILTINS } from "./builtins.ts";
import { Declared } from "./declared.ts";
import { type Dialect, Lexer, type Token } from "./lexer.ts";
import { readCharacter, readNumber, unquote } from "./literals.ts";
import type { Branch, Command, Operand, Pipeline, Statement, Template, TemplateCall } from "./nodes.ts";
import { type Source, type Span, TemplateError } from "./source.ts";

export interface ParsedFile {
  main: Template;
  defines: Map<string, Template>;
}

/**
 * Parses a whole source, defines included.
 * @throws {TemplateError} For bad syntax, an unknown function or an undeclared variable, in any branch.
 */
export function parseFile(source: Source, dialect: Dialect): ParsedFile {
  return new Parser(source, dialect, 0).file();
}

/** Parses the one define whose action starts at `offset`. */
export function parseDefine(source: Source, dialect: Dialect, offset: number): Statement[] {
  return new Parser(source, dialect, offset).oneDefine();
}

const NO_VARIABLES: readonly string[] = [];
const UNCALLABLE = new Set(["string", "bool", "number", "nil", "dot"]);

class Parser {
  readonly #lexer: Lexer;
  readonly #defines = new Map<string, Template>();
  #variables = new Declared();
  #inRange = false;
  #depth = 0;

  constructor(
    private readonly source: Source,
    private readonly dialect: Dialect,
    from: number,
  ) {
    this.#lexer = new Lexer(source, dialect, from);
  }

  file(): ParsedFile {
    const body: Statement[] = [];
    const stop = this.#list(body);
    if (stop)
      this.#lexer.fail(`This "${stop}" belongs to no if, with or range`, "Remove it, or open a block before it");
    return { main: this.#template(undefined, 0, this.source.text.length, body), defines: this.#defines };
  }

  oneDefine(): Statement[] {
    this.#lexer.open();
    return this.#define().body();
  }

  /** Adds statements up to an `end` or `else`, and stops on that word. */
  #list(into: Statement[]): "end" | "else" | undefined {
    const lexer = this.#lexer;
    for (;;) {
      const opened = lexer.open();
      if (lexer.passed) into.push(lexer.passed);
      if (!opened) return undefined;
      const word = lexer.token === "word" ? lexer.spelling : "";
      if (word === "end" || word === "else") return word;
      if (word === "define") this.#define();
      else into.push(this.#action(word));
    }
  }

  #action(word: string): Statement {
    switch (word) {
      case "if":
      case "with":
      case "range":
        return this.#branch(word);
      case "template":
      case "block":
        return this.#templateCall(word);
      case "break":
      case "continue":
        if (!this.#inRange) this.#lexer.fail(`This "${word}" is outside a range`);
        this.#closeAfterToken();
        return { type: word };
      default:
        return this.#pipeline("close", 1);
    }
  }

  #branch(type: Branch["type"]): Branch {
    const lexer = this.#lexer;
    const declared = this.#variables.count;
    const wasInRange = this.#inRange;
    const start = lexer.start;
    this.#descend();
    lexer.next();
    const pipeline = this.#pipeline("close", type === "range" ? 2 : 1);
    const opening = { start, end: pipeline.end };
    const branch: Branch = { type, pipeline, body: [], otherwise: undefined };
    this.#inRange ||= type === "range";
    const stop = this.#list(branch.body);
    this.#inRange = wasInRange;
    if (stop === "else") branch.otherwise = this.#otherwise(type, opening);
    else this.#end(stop, opening);
    this.#variables.keepFirst(declared);
    this.#depth--;
    return branch;
  }

  #otherwise(type: Branch["type"], opening: Span): Statement[] {
    const lexer = this.#lexer;
    lexer.next();
    if (type !== "range" && lexer.spelling === type) return [this.#branch(type)];
    if (!this.#at("close")) this.#unexpected(`after the "else" of "${type}"`);
    const statements: Statement[] = [];
    this.#end(this.#list(statements), opening);
    return statements;
  }

  #end(stop: "end" | "else" | undefined, opening: Span): void {
    if (stop === "else") this.#lexer.fail('Expected "end", but found "else"');
    if (!stop) this.#fail(opening, 'The block has no "end"', 'Close it with an "end" action');
    this.#closeAfterToken();
  }

  #define(): Template {
    const lexer = this.#lexer;
    if (this.#depth > 0) lexer.fail('A "define" must be at the top level', 'Look for a missing "end" above it');
    const start = lexer.start;
    const name = this.#templateName();
    const opening = { start, end: lexer.end };
    this.#closeAfterToken();
    return this.#definition(name, opening);
  }

  #definition(name: string, opening: Span): Template {
    const [variables, inRange, start] = [this.#variables, this.#inRange, this.#lexer.end];
    const body: Statement[] = [];
    this.#variables = new Declared();
    this.#inRange = false;
    this.#descend();
    this.#end(this.#list(body), opening);
    this.#depth--;
    this.#variables = variables;
    this.#inRange = inRange;
    const template = this.#template(name, start, this.#lexer.actionStart, body);
    if (this.#defines.get(name)?.empty ?? true) this.#defines.set(name, template);
    else if (!template.empty) this.#fail(opening, `Template "${name}" is defined twice`, "Rename or remove one");
    return template;
  }

  #template(name: string | undefined, start: number, end: number, body: Statement[]): Template {
    const empty = body.every((statement) => typeof statement === "string" && statement.trim() === "");
    return { name, source: this.source, start, end, empty, body: () => body };
  }

  #templateCall(word: "template" | "block"): TemplateCall {
    const lexer = this.#lexer;
    const start = lexer.start;
    const name = this.#templateName();
    lexer.next();
    const pipeline = word === "template" && this.#at("close") ? undefined : this.#pipeline("close", 1);
    const call: TemplateCall = { type: "template", start, end: lexer.previousEnd, name, pipeline };
    if (word === "block") this.#definition(name, call);
    return call;
  }

  #templateName(): string {
    this.#lexer.next();
    if (!this.#at("string")) this.#unexpected("where a template's name belongs", "Write the name in double quotes");
    return this.#string();
  }

  /** Stops on the closing token. */
  #pipeline(closer: Token, mostVariables: number): Pipeline {
    const lexer = this.#lexer;
    const start = lexer.start;
    const pipeline: Pipeline = {
      type: "pipeline",
      start,
      end: start,
      variables: NO_VARIABLES,
      assigns: false,
      commands: [],
    };
    if (this.#at("variable")) this.#declaration(pipeline, mostVariables);
    while (lexer.token !== closer) {
      const command = this.#command();
      if (pipeline.commands.push(command) > 1 && UNCALLABLE.has(command.head.type)) {
        this.#fail(command, "Only a function can follow a pipe");
      }
      if (this.#at("|")) lexer.next();
      else if (lexer.token !== closer) {
        if (this.#at("close")) this.#fail({ start, end: lexer.previousEnd }, "The parenthesis is never closed");
        this.#unexpected("in a pipeline");
      }
    }
    if (pipeline.commands.length === 0) this.#unexpected("where a value belongs");
    pipeline.end = lexer.previousEnd;
    return pipeline;
  }

  #declaration(pipeline: Pipeline, mostVariables: number): void {
    const lexer = this.#lexer;
    const names = [lexer.spelling];
    lexer.next();
    while (this.#at(",")) {
      if (names.length === mostVariables) lexer.fail("Too many variables are declared");
      lexer.next();
      if (!this.#at("variable")) this.#unexpected("where a variable belongs");
      names.push(lexer.spelling);
      lexer.next();
    }
    if (this.#at(":=") || this.#at("=")) {
      pipeline.variables = names;
      pipeline.assigns = this.#at("=");
      for (const name of names) this.#variables.add(name);
      lexer.next();
    } else if (names.length > 1) this.#unexpected('where ":=" belongs');
    else lexer.rewind(pipeline.start);
  }

  #command(): Command {
    const lexer = this.#lexer;
    const start = lexer.start;
    const head = this.#operand();
    const args: Operand[] = [];
    while (lexer.token !== "close" && lexer.token !== "|" && lexer.token !== ")") {
      if (lexer.start === lexer.previousEnd) this.#unexpected("right after a value", "Put a space between arguments");
      args.push(this.#operand());
    }
    return { start, end: lexer.previousEnd, head, args };
  }

  #operand(): Operand {
    const lexer = this.#lexer;
    const start = lexer.start;
    let receiver: Operand;
    if (lexer.token === "field") receiver = { type: "dot", start, end: start };
    else {
      receiver = this.#term();
      lexer.next();
      if (!this.#at("field") || lexer.start !== lexer.previousEnd) return receiver;
      if (UNCALLABLE.has(receiver.type)) this.#unexpected("after a value that has no fields");
    }
    const fields: string[] = [];
    do {
      fields.push(this.source.text.slice(lexer.start + 1, lexer.end));
      lexer.next();
    } while (lexer.token === "field" && lexer.start === lexer.previousEnd);
    return { type: "chain", start, end: lexer.previousEnd, receiver, fields };
  }

  /** Stops on the term's last token. */
  #term(): Operand {
    const lexer = this.#lexer;
    const { start, end, token } = lexer;
    switch (token) {
      case "word":
        return this.#word();
      case "string":
        return { type: "string", start, end, value: this.#string() };
      case "dot":
        return { type: "dot", start, end };
      case "variable": {
        const name = lexer.spelling;
        if (this.#variables.has(name)) return { type: "variable", start, end, name };
        return lexer.fail(`Undefined variable "${name}"`, `Declare it with ${name} := in this block or one around it`);
      }
      case "(": {
        this.#descend();
        lexer.next();
        const pipeline = this.#pipeline(")", 1);
        this.#depth--;
        return pipeline;
      }
      case "number":
      case "character": {
        const value = (token === "number" ? readNumber : readCharacter)(lexer.spelling);
        return value ? { type: "number", start, end, value } : lexer.fail(`Invalid ${token} ${lexer.spelling}`);
      }
      default:
        return this.#unexpected("where a value belongs");
    }
  }

  #word(): Operand {
    const { start, end, spelling: name } = this.#lexer;
    const { functions } = this.dialect;
    if (Object.hasOwn(functions, name) || Object.hasOwn(BUILTINS, name)) return { type: "function", start, end, name };
    if (name === "true" || name === "false") return { type: "bool", start, end, value: name === "true" };
    if (name === "nil") return { type: "nil", start, end };
    return this.#lexer.fail(
      `Function "${name}" is not defined`,
      didYouMean(name, [...Object.keys(functions), ...Object.keys(BUILTINS)]),
    );
  }

  #string(): string {
    return unquote(this.#lexer.spelling) ?? this.#lexer.fail("Invalid escape in a string", "Write a backslash as \\\\");
  }

  #at(token: Token): boolean {
    return this.#lexer.token === token;
  }

  #closeAfterToken(): void {
    this.#lexer.next();
    if (!this.#at("close")) this.#unexpected("where the action should end");
  }

  #descend(): void {
    if (++this.#depth <= LIMITS.templateDepth) return;
    const { problem, remedy } = overLimit("templateDepth", "The template nests deeper than");
    this.#lexer.fail(problem, remedy);
  }

  #unexpected(where: string, remedy?: string): never {
    return this.#lexer.fail(`Unexpected "${this.#lexer.spelling}" ${where}`, remedy);
  }

  #fail(span: Span, problem: string, remedy?: string): never {
    throw new TemplateError(this.source, span, problem, { remedy });
  }
}
