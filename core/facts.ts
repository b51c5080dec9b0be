import { cloneValue, getKey, type YamlMap, type YamlValue } from "./yaml/index.ts";

/** Something that only the target knows. */
export type Question =
  /** `{gitVersion: "v1.33.0", major: "1", minor: "33"}` */
  | { about: "kubernetesVersion" }
  /** Every served `group/version` and `group/version/Kind`. */
  | { about: "apiVersions" }
  | { about: "nodeCount" }
  /** As KOTS's `Distribution` spells it. */
  | { about: "distribution" }
  /** The object, or the list when `name` is empty; null if there is none. */
  | { about: "lookup"; apiVersion: string; kind: string; namespace: string; name: string }
  /** `{revision: 3, isUpgrade: true}` for the next deploy of a Helm release. */
  | { about: "helmRelease"; namespace: string; name: string };

export function questionKey(question: Question): string {
  if (question.about === "lookup")
    return `lookup ${question.apiVersion} ${question.kind} ${question.namespace}/${question.name}`;
  return question.about === "helmRelease" ? `helmRelease ${question.namespace}/${question.name}` : question.about;
}

/**
 * Answers a render's questions from a record, because rendering cannot wait for a cluster.
 * The caller fetches what was `missing` and renders again. One instance serves one render.
 */
export class Facts {
  readonly #answers: YamlMap;
  readonly #asked = new Map<string, Question>();

  constructor(answers: YamlMap = {}) {
    this.#answers = answers;
  }

  /** The recorded answer, or undefined if there is none: the caller then uses its documented default. */
  ask(question: Question): YamlValue | undefined {
    const key = questionKey(question);
    this.#asked.set(key, question);
    const answer = getKey(this.#answers, key);
    return answer === undefined ? undefined : cloneValue(answer);
  }

  /** Every question of this render, answered or not. */
  asked(): Question[] {
    return [...this.#asked.values()];
  }

  missing(): Question[] {
    return this.asked().filter((question) => !Object.hasOwn(this.#answers, questionKey(question)));
  }

  /** The answers that this render used, to be saved with it. */
  used(): YamlMap {
    return Object.fromEntries(Object.entries(this.#answers).filter(([key]) => this.#asked.has(key)));
  }
}
