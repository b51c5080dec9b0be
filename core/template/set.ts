import { meterFile } from "../budget.ts";
import { InputError } from "../errors.ts";
import { LIMITS, overLimit } from "../limits.ts";
import type { Settings } from "./expressions.ts";
import { type Environment, Frame, type Library } from "./frame.ts";
import type { Dialect, Syntax } from "./lexer.ts";
import type { Template } from "./nodes.ts";
import { type ParsedFile, parseFile } from "./parser.ts";
import { skimDefines } from "./skim.ts";
import type { Source } from "./source.ts";
import { compileTemplate, type Execute } from "./statements.ts";
import type { FunctionTable, Value } from "./value.ts";

export interface TemplateSetOptions {
  functions: FunctionTable;
  /** Default: "default", which gives no value. */
  missingKey?: Settings["missingKey"] | undefined;
  mapMethod?: Settings["mapMethod"];
  /** Default: "go". */
  syntax?: Syntax | undefined;
}

/** What a set shares with its children. */
interface Family {
  settings: Settings & Dialect;
  compiled: Map<Template, Execute>;
  /** By text, for `renderText`. */
  texts: Map<string, ParsedFile>;
  /** The innermost template now running. */
  frame: Frame | undefined;
}

/** What errors call a text that is not a file. */
const TEXT_NAME = "(template text)";

/**
 * Named files that share their defines. A function may call `render` or `renderText` while a render is under way:
 * the call then counts as part of that render, and sees the defines of any text being rendered.
 * @example
 * const set = new TemplateSet({ functions, missingKey: "zero" });
 * set.add("a.yaml", '{{ define "x" }}1{{ end }}');
 * set.render("x", undefined, environment); // "1"
 */
export class TemplateSet implements Library {
  readonly #family: Family;
  readonly #parent: TemplateSet | undefined;
  readonly #templates = new Map<string, Template>();
  readonly #files = new Map<string, Source>();

  /** Given a set, makes a child of it. */
  constructor(options: TemplateSetOptions | TemplateSet) {
    if (options instanceof TemplateSet) {
      this.#parent = options;
      this.#family = options.#family;
      return;
    }
    const { functions, missingKey = "default", mapMethod, syntax = "go" } = options;
    const settings = { functions, missingKey, mapMethod, syntax };
    this.#family = { settings, compiled: new Map(), texts: new Map(), frame: undefined };
  }

  /** A set that sees this one's templates, and whose own do not change it. */
  child(): TemplateSet {
    return new TemplateSet(this);
  }

  /**
   * Adds a file and its defines. A later define replaces an earlier one, unless it is empty.
   * A file is parsed in full when it is rendered, and a define when it is first called.
   * @throws {TemplateError} If the defines cannot be told apart.
   */
  add(name: string, text: string): void {
    const source = { file: name, text, firstLine: 1 };
    const { settings } = this.#family;
    this.#define(skimDefines(source, settings) ?? parseFile(source, settings).defines);
    this.#templates.delete(name);
    this.#files.set(name, source);
  }

  has(name: string): boolean {
    return this.#inForce().#holderOf(name) !== undefined;
  }

  /**
   * Runs a file or a define.
   * @throws {InputError} A TemplateError, unless a function threw an InputError of its own or the name is unknown.
   */
  render(name: string, data: Value, environment: Environment): string {
    const text = this.invoke(name, data, environment);
    if (text !== undefined) return text;
    const problem = `Template "${name}" is not defined`;
    const { frame } = this.#family;
    if (frame?.site) frame.fail(frame.site.action, problem);
    throw new InputError({ problem });
  }

  /** Like `render`, but undefined for an unknown name. */
  invoke(name: string, data: Value, environment: Environment): string | undefined {
    const set = this.#inForce();
    const holder = set.#holderOf(name);
    if (!holder) return undefined;
    const template = holder.#templates.get(name) ?? holder.#parse(name);
    // A whole file gives the same random values wherever it is included, so a checksum of it means something.
    // A partial has no rendering of its own to agree with.
    const standsAlone = template.name === undefined && !/(?:^|\/)_[^/]*$/.test(name);
    if (standsAlone) environment.generated.restart(name);
    return set.#run(template, data, environment, standsAlone ? name : undefined);
  }

  /** Runs a text as Helm's `tpl` does: its defines last only while it runs. Each distinct text is parsed once. */
  renderText(text: string, data: Value, environment: Environment): string {
    if (!text.includes("{{")) return text;
    const { texts, settings, frame } = this.#family;
    let parsed = texts.get(text);
    if (!parsed) {
      try {
        parsed = parseFile({ file: TEXT_NAME, text, firstLine: 1 }, settings);
      } catch (error) {
        // The text has no file of its own, so the call is the only place that the reader can look up.
        if (frame?.site && error instanceof InputError) frame.fail(frame.site.action, error.message);
        throw error;
      }
      texts.set(text, parsed);
    }
    return this.#inForce().#runParsed(parsed, data, environment, undefined);
  }

  /** Runs a source that is no member of the set. `owner` is the file under which its random values are kept. */
  renderSource(source: Source, data: Value, environment: Environment, owner: string): string {
    return this.#runParsed(parseFile(source, this.#family.settings), data, environment, owner);
  }

  #runParsed({ main, defines }: ParsedFile, data: Value, environment: Environment, owner: string | undefined): string {
    const set = defines.size > 0 ? this.child() : this;
    set.#define(defines);
    return set.#run(main, data, environment, owner);
  }

  #run(template: Template, data: Value, environment: Environment, owner: string | undefined): string {
    const family = this.#family;
    const caller = family.frame;
    if (caller?.site) {
      const { action } = caller.site;
      caller.step(action);
      if (caller.depth >= LIMITS.templateDepth) {
        const advice = "Look for a template that includes itself";
        const { problem, remedy } = overLimit("templateDepth", "Templates call each other deeper than", advice);
        caller.fail(action, problem, remedy);
      }
    }
    let execute = family.compiled.get(template);
    if (!execute) {
      execute = compileTemplate(template, family.settings);
      family.compiled.set(template, execute);
    }
    const frame = new Frame(template, this, environment, caller, owner, data);
    family.frame = frame;
    try {
      if (caller) execute(frame, data);
      else
        meterFile(() => {
          execute(frame, data);
          return frame.output;
        });
      return frame.output;
    } catch (error) {
      if (caller) throw error;
      return frame.rethrow(error, frame.site?.action ?? { start: template.start, end: template.start }, "rendering");
    } finally {
      family.frame = caller;
    }
  }

  /** The running template's set if that descends from this one, else this one. */
  #inForce(): TemplateSet {
    const running = this.#family.frame?.library as TemplateSet | undefined;
    for (let set = running; set; set = set.#parent) if (set === this) return running as TemplateSet;
    return this;
  }

  #holderOf(name: string): TemplateSet | undefined {
    if (this.#templates.has(name) || this.#files.has(name)) return this;
    return this.#parent ? this.#parent.#holderOf(name) : undefined;
  }

  #define(defines: Map<string, Template>): void {
    for (const [name, template] of defines) {
      if (!template.empty || !this.#holderOf(name)) this.#templates.set(name, template);
    }
  }

  #parse(name: string): Template {
    const { main } = parseFile(this.#files.get(name) as Source, this.#family.settings);
    this.#templates.set(name, main);
    return main;
  }
}
