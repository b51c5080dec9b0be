import { BUILT_INS, KURL_FILES, KURL_RULES } from "./built-ins.ts";
import { LineStage } from "./line-stage.ts";
import { type RedactionList, RedactionLog, type RedactionRun, type RedactionSummary, reportOf } from "./report.ts";
import type { Redactor } from "./spec.ts";
import type { Recorder, Stage, StageFactory } from "./stage.ts";
import { YamlStage } from "./yaml-stage.ts";

export interface RedactionOptions {
  /** Custom redactors, in order. */
  redactors?: readonly Redactor[] | undefined;
  /** Hides known secrets. It runs first, since another redactor could change part of one and disguise the rest. */
  secrets?: StageFactory | undefined;
}

/** Small enough to stay in the processor's cache through every stage. */
const PIECE = 2 ** 16;
const ARCHIVE_FOLDER = /\.(?:tar|tgz|gz)\//g;

/** Redacts the files of one bundle, and keeps its report. Files may be in progress at the same time. */
export class Redaction {
  readonly #log = new RedactionLog();

  constructor(private readonly options: RedactionOptions = {}) {}

  /**
   * @param path Relative to the bundle; "a/b.tgz/c" for a member of an archive.
   * @throws {InputError} If the file cannot be redacted. Leave it out.
   */
  async *stream(path: string, chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>): AsyncGenerator<Uint8Array> {
    const stages = this.#stagesFor(path);
    for await (const chunk of chunks) yield* feed(stages, chunk);
    yield* finish(stages);
  }

  bytes(path: string, content: Uint8Array): Uint8Array {
    const stages = this.#stagesFor(path);
    return Buffer.concat([...feed(stages, content), ...finish(stages)]);
  }

  text(path: string, content: string): string {
    return Buffer.from(this.bytes(path, Buffer.from(content))).toString();
  }

  report(): RedactionList {
    return reportOf(this.#log.runs);
  }

  /** The report, in the form in which it is stored. */
  runs(): readonly RedactionRun[] {
    return this.#log.runs;
  }

  summary(): RedactionSummary {
    const rules = (this.options.redactors ?? []).flatMap(({ lineRules, yamlRules }) => [...lineRules, ...yamlRules]);
    return this.#log.summary(rules.map(({ name }) => name));
  }

  #stagesFor(file: string): Stage[] {
    const record: Recorder = (redactorName, line, charactersRemoved, isDefaultRedactor) =>
      this.#log.add({ redactorName, charactersRemoved, line, file, isDefaultRedactor });
    const { redactors = [], secrets } = this.options;
    const paths = pathsOf(file);
    const stages = secrets ? [secrets(file, record)] : [];
    for (const set of BUILT_INS) stages.push(new LineStage(set, record));
    if (paths.some((path) => KURL_FILES.test(path))) stages.push(new LineStage(KURL_RULES, record));
    for (const { files, lineRules, yamlRules } of redactors) {
      if (files.length > 0 && !files.some((glob) => paths.some((path) => glob.test(path)))) continue;
      for (const rule of lineRules) {
        stages.push(new LineStage({ hint: (rule.selector ?? rule.redactor).hint, rules: [rule] }, record));
      }
      for (const rule of yamlRules) stages.push(new YamlStage(rule, file, record));
    }
    return stages;
  }
}

/** What a selector may name: the file, an archive that holds it, or its path within one. */
function pathsOf(file: string): string[] {
  const borders = [...file.matchAll(ARCHIVE_FOLDER)].map((match) => match.index + match[0].length);
  return [file, ...borders.flatMap((at) => [file.slice(0, at - 1), file.slice(at)])];
}

function* feed(stages: readonly Stage[], chunk: Uint8Array): Generator<Uint8Array> {
  const bytes = Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length);
  for (let at = 0; at < bytes.length; at += PIECE) {
    let text = bytes.toString("latin1", at, at + PIECE);
    for (const stage of stages) text &&= stage.write(text);
    if (text) yield Buffer.from(text, "latin1");
  }
}

function* finish(stages: readonly Stage[]): Generator<Uint8Array> {
  let text = "";
  for (const stage of stages) text = (text && stage.write(text)) + stage.end();
  if (text) yield Buffer.from(text, "latin1");
}
