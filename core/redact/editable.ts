/** Masks YAML for an editor, and puts the secrets back into what the editor returns. Layout and comments stay. */
import { InputError, type Problem } from "../errors.ts";
import { isSecretKey, secretsIn } from "../helm/secrets.ts";
import { formatPath } from "../helm/value-paths.ts";
import { mapAt, parseYaml, parseYamlDocuments, type Written, writtenParts, type YamlMap } from "../yaml/index.ts";
import { counterpartOf } from "./counterpart.ts";
import { HIDDEN, SecretMasker } from "./mask.ts";

export interface EditableOptions {
  /** Named in errors. */
  file: string;
  /** Known from elsewhere. A value or comment that holds one is masked. */
  secrets?: readonly string[] | undefined;
  /** Tells a secret by its place, beside those whose keys look like one's. */
  isSecret?: ((path: Written["path"]) => boolean) | undefined;
}

const NO_SECRET = /^(?:true|false|null|~|""|'')$/;
/** Means the same wherever it is put, in a block or between brackets. */
const MOVABLE = /^(?:\w[\w.+-]*|'.*'|".*")$/;

export class EditableYaml {
  /** With each secret value masked whole, so that a half-masked one never comes back as the real one. */
  readonly masked: string;
  readonly #text: string;
  readonly #file: string;
  readonly #values: YamlMap;
  readonly #hidden = new Map<string, Written>();
  /** The comments that were masked, in order, by how they read now. */
  readonly #comments = new Map<string, string[]>();

  constructor(text: string, { file, secrets = [], isSecret }: EditableOptions) {
    this.#text = text;
    this.#file = file;
    this.#values = mapAt(parseYaml(text, { file, scalarsAsText: true }));
    const masker = new SecretMasker();
    for (const secret of [...secrets, ...secretsIn(mapAt(parseYaml(text, { file })))]) masker.add(secret);
    this.masked = rewrite(text, (part) => {
      if (part.kind === "key" || NO_SECRET.test(text.slice(part.start, part.end))) return undefined;
      const shown = masker.mask(part.text);
      if (part.kind === "comment") {
        // A setting that was commented out is as secret as it was before.
        const [, lead, key = ""] = /^(#[\s#-]*([\w.-]+):\s+)\S/.exec(shown) ?? [];
        const comment = lead && (isSecret?.([key]) || isSecretKey({}, [key])) ? lead + HIDDEN : shown;
        if (comment !== part.text) this.#comments.set(comment, [...(this.#comments.get(comment) ?? []), part.text]);
        return comment;
      }
      if (shown === part.text && !isSecret?.(part.path) && !isSecretKey(this.#values, part.path)) return undefined;
      this.#hidden.set(formatPath(part.path), part);
      return `"${HIDDEN}"`;
    });
  }

  /**
   * An edit of `masked` with the secrets back in it. It has the same lines, so later errors point at the right one.
   * @throws {InputError} If it is not one YAML document, or at each mask that stands for nothing certain.
   */
  restore(edited: string): string {
    if (edited === this.masked) return this.#text;
    const file = this.#file;
    const [first, second] = parseYamlDocuments(edited, { file, scalarsAsText: true, refuseTrailing: true });
    if (second !== undefined)
      throw new InputError({
        file,
        problem: "The text holds several documents",
        remedy: 'Take out the "---" between them',
      });
    const problems: Problem[] = [];
    const comments = structuredClone(this.#comments);
    const restored = rewrite(edited, (part) => {
      if (part.kind === "comment") return comments.get(part.text)?.shift();
      if (part.kind === "key" || !part.text.includes(HIDDEN)) return undefined;
      const path = part.text === HIDDEN ? counterpartOf(mapAt(first), this.#values, part.path) : undefined;
      const old = path && this.#hidden.get(formatPath(path));
      if (old) return this.#oneLine(old);
      const before = edited.slice(0, part.start).split("\n");
      problems.push({
        file,
        line: before.length,
        column: (before.at(-1)?.length ?? 0) + 1,
        problem: `The mask at "${formatPath(part.path)}" does not stand for a saved secret`,
        remedy: "Type the secret in its place. A mask keeps a secret only if it is left whole, under the same keys",
      });
      return undefined;
    });
    if (problems.length > 0) throw new InputError(problems);
    return restored;
  }

  #oneLine({ start, end, text }: Written): string {
    const source = this.#text.slice(start, end);
    if (MOVABLE.test(source) || /^[-+.][\d.]+$/.test(source)) return source;
    return JSON.stringify(text).replace(
      /[\x7f-\x9f\u2028\u2029\ufeff\ufffe\uffff]/g,
      (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
    );
  }
}

/**
 * A vendor's YAML with its default secrets masked where they are set, and nowhere else: a default password is often
 * a word such as the vendor's name, which comments and image names must not lose.
 */
export function maskDefaults(text: string, { file, isSecret }: Omit<EditableOptions, "secrets">): string {
  const values = mapAt(parseYaml(text, { file, scalarsAsText: true }));
  return rewrite(text, ({ kind, path, start, end, text: value }) => {
    if (kind === "key" || kind === "comment" || NO_SECRET.test(text.slice(start, end))) return undefined;
    return isSecret?.(path) || isSecretKey(values, path) || secretsIn({ value }).length > 0 ? `"${HIDDEN}"` : undefined;
  });
}

function rewrite(text: string, replacement: (part: Written) => string | undefined): string {
  let [result, at] = ["", 0];
  for (const part of writtenParts(text)) {
    const next = replacement(part);
    if (next === undefined) continue;
    result += text.slice(at, part.start) + next;
    at = part.end;
  }
  return result + text.slice(at);
}
