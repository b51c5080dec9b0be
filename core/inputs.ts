import { withBudget } from "./budget.ts";
import { byKey } from "./compare.ts";
import { InputError, type Problem } from "./errors.ts";
import { Facts } from "./facts.ts";
import { digestFiles, type Files, sha256 } from "./files.ts";
import type { Release, RenderContext, Site } from "./format.ts";
import { type GeneratedValue, GeneratedValues } from "./generated.ts";
import { SecretMasker } from "./redact/mask.ts";
import { siteSecrets } from "./redact/site.ts";
import type { YamlMap } from "./yaml/index.ts";

/** Everything that a version is made from. The same inputs give the same bytes. */
export interface Inputs {
  release: Release;
  userdata: Files;
  /** Empty if the operator has none. */
  overlay: Files;
  site: Site;
  generated: readonly GeneratedValue[];
  /** Recorded answers of the target, by `questionKey`. */
  facts: YamlMap;
  sequence: number;
}

export function freshInputs(release: Release, site: Site, overlay: Files = new Map()): Inputs {
  return { release, site, overlay, userdata: new Map(), generated: [], facts: {}, sequence: 0 };
}

/** Equal for two versions that differ in nothing but their number and time. */
export function digestInputs({
  release: { files, ...info },
  userdata,
  overlay,
  site,
  generated,
  facts,
}: Inputs): string {
  const trees = [files, userdata, overlay].map(digestFiles);
  return sha256(JSON.stringify([trees, info, site, generated, facts], inKeyOrder));
}

function inKeyOrder(_key: string, value: unknown): unknown {
  if (typeof value === "bigint") return value.toString();
  if (typeof value !== "object" || value === null || Array.isArray(value)) return value;
  return Object.fromEntries(Object.entries(value).sort(byKey));
}

/** What happened inside a context, beside the result. */
export interface Trace {
  context: RenderContext;
  /** With secrets masked. */
  warnings: Problem[];
  /** Every secret that was registered or generated. */
  secrets(): string[];
  usedClock: boolean;
}

/** Runs one of a format's methods on the inputs. Secrets are masked in whatever it throws or warns. */
export function withContext<T>(
  inputs: Inputs,
  now: Date,
  action: (context: RenderContext) => T,
): Trace & { result: T } {
  const warnings: Problem[] = [];
  const registered = new Set(siteSecrets(inputs.site));
  let usedClock = false;
  const context: RenderContext = {
    release: inputs.release,
    userdata: inputs.userdata,
    site: inputs.site,
    sequence: inputs.sequence,
    generated: new GeneratedValues(inputs.generated, now),
    facts: new Facts(inputs.facts),
    now: () => {
      usedClock = true;
      return now;
    },
    warn: (problem) => void warnings.push(problem),
    secret: (text) => void registered.add(text),
  };
  const secrets = (): string[] => [...registered, ...context.generated.entries().flatMap(secretsOf)];
  try {
    const result = withBudget(() => action(context));
    return { result, context, secrets, usedClock, warnings: warnings.length ? maskProblems(warnings, secrets()) : [] };
  } catch (error) {
    throw error instanceof InputError ? new InputError(maskProblems(error.problems, secrets())) : error;
  }
}

function secretsOf({ value }: GeneratedValue): string[] {
  const parts = typeof value === "string" ? [value] : Object.values(value);
  return parts.filter((part) => !part.startsWith("-----BEGIN CERTIFICATE-----"));
}

export function maskProblems<P extends Problem>(problems: readonly P[], secrets: readonly string[]): P[] {
  const masker = new SecretMasker();
  for (const secret of secrets) masker.add(secret);
  return problems.map((found) => ({
    ...found,
    problem: masker.mask(found.problem),
    detail: found.detail && masker.mask(found.detail),
    remedy: found.remedy && masker.mask(found.remedy),
  }));
}
