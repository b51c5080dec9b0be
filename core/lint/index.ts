import type { Problem } from "../errors.ts";
import type { Files } from "../files.ts";
import type { ConfigEdit, Format } from "../format.ts";
import { formatName } from "../formats.ts";
import { type Inputs, maskProblems, withContext } from "../inputs.ts";
import { render } from "../render.ts";
import { configOf } from "../swarm/config.ts";
import { loadSwarmRelease } from "../swarm/release.ts";
import { attempt, type Finding, finding, inOrder, isError } from "./findings.ts";
import { lintKots } from "./kots.ts";
import { withStandIns } from "./stand-ins.ts";

export { type Finding, isError } from "./findings.ts";

/** By the name of the format. Any other is linted by rendering it. */
const LINTERS: Readonly<Record<string, typeof lintRender>> = { kots: lintWithStandIns, swarm: lintSwarm };

/** Everything found wrong with a release under the given settings, by file and line, with secrets masked. */
export function lintRelease(format: Format, fresh: Inputs, edit: ConfigEdit, now: Date): Finding[] {
  const refused: Finding[] = [];
  const edited = attempt(refused, "invalid-input", () =>
    withContext(fresh, now, (context) => format.edit(context, edit)),
  );
  const inputs = edited ? { ...fresh, userdata: edited.result, generated: edited.context.generated.entries() } : fresh;
  const findings = (LINTERS[formatName(fresh.release.files)] ?? lintRender)(format, inputs, now);
  // An edit reads the release too, and so may only repeat one of its faults.
  const isNew = ({ problem }: Finding): boolean => findings.every((other) => other.problem !== problem);
  return inOrder([...findings, ...refused.filter(isNew), ...(edited?.warnings ?? []).map(asWarning)]);
}

/** An error counts only if no kind of stand-in makes it go away. */
function lintWithStandIns(format: Format, inputs: Inputs, now: Date): Finding[] {
  const [first = inputs, ...others] = withStandIns(inputs);
  let findings = lintKotsRelease(format, first, now);
  for (const trial of others) {
    if (!findings.some(isError)) break;
    const next = lintKotsRelease(format, trial, now);
    // Each file is judged by the trial that it got furthest in.
    const [before, after] = [findings, next].map((all) => Map.groupBy(all, ({ file }) => file));
    findings = [...(before ?? [])].flatMap(([file, own]) => {
      const rival = after?.get(file) ?? [];
      return obstacles(rival) < obstacles(own) ? rival : own;
    });
  }
  return findings;
}

function lintSwarm(format: Format, inputs: Inputs, now: Date): Finding[] {
  const trials = withStandIns(inputs, (files) => configOf(loadSwarmRelease(files).replicated));
  const results = trials.map((trial) => lintRender(format, trial, now));
  return results.find((findings) => !findings.some(isError)) ?? results[0] ?? [];
}

/** How far short of rendering a file fell: a template that fails hides more than output that is wrong. */
function obstacles(findings: readonly Finding[]): number {
  const rules = new Set(findings.map(({ rule }) => rule));
  const stages = [
    "invalid-check",
    "invalid-redactor",
    "render-failed",
    "invalid-object",
    "invalid-yaml",
    "template-failed",
    "invalid-config",
  ] as const;
  return stages.findLastIndex((rule) => rules.has(rule));
}

function lintKotsRelease(format: Format, inputs: Inputs, now: Date): Finding[] {
  const { result, context, warnings, secrets } = withContext(inputs, now, lintKots);
  const { sound, singleCharts, outputs, prefix } = result;
  const generated = context.generated.entries();
  const renderOf = (files: Files): Finding[] =>
    lintRender(format, { ...inputs, release: { ...inputs.release, files }, generated }, now);
  const whole = sound ? renderOf(sound) : [];
  const rendered = [...whole, ...(whole.some(isError) ? singleCharts.flatMap(renderOf) : [])].map((found) => ({
    ...found,
    ...outputs.get(found.file ?? "")?.place(found),
  }));
  // These quote only the release's own text, which a default password such as "admin" would garble.
  const isStatic = ({ rule }: Finding): boolean => rule === "template-syntax" || rule === "unknown-config-item";
  const masked = maskProblems(
    result.findings.filter((found) => !isStatic(found)),
    secrets(),
  );
  return [...result.findings.filter(isStatic), ...masked, ...warnings.map(asWarning), ...rendered].map((found) =>
    inputs.release.files.has(prefix + found.file) ? { ...found, file: prefix + found.file } : found,
  );
}

function lintRender(format: Format, inputs: Inputs, now: Date): Finding[] {
  const findings: Finding[] = [];
  const rendering = attempt(findings, "render-failed", () => render(format, inputs, now));
  return rendering ? [...rendering.warnings, ...rendering.holds, ...rendering.missing].map(asWarning) : findings;
}

function asWarning(problem: Problem): Finding {
  return finding("render-warning", problem);
}
