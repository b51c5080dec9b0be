import { resolve } from "node:path";
import { describeProblem } from "../../../core/errors.ts";
import { loadFormat } from "../../../core/formats.ts";
import { freshInputs } from "../../../core/inputs.ts";
import { attempt } from "../../../core/lint/findings.ts";
import { type Finding, isError, lintRelease } from "../../../core/lint/index.ts";
import { defaultAppName, labelRelease } from "../../../core/release.ts";
import { formatCount } from "../../../core/wording.ts";
import { readRelease } from "../../upstream/local.ts";
import { type Command, defineCommand } from "../command.ts";
import { checkName, editFrom, INPUT_FLAGS, siteFrom } from "../flags/inputs.ts";
import { OUTPUT_FLAGS } from "../flags/output.ts";

export const command: Command = defineCommand({
  summary: "Find the faults in a release before you publish it",
  description: "Exits 1 if there is an error, and 0 if there are only warnings. Required config items need no values.",
  arguments: "RELEASE",
  flags: {
    name: { value: "APP", help: "The app's name (default: the release's own)" },
    ...INPUT_FLAGS,
    ...OUTPUT_FLAGS,
  },
  examples: ["agent release lint ./release", "agent release lint shop.tar.gz --config-values config.yaml -o json"],
  async run({ flags, args: [path = ""], terminal }) {
    const [givenName, site, edit] = [checkName(flags.name, "--name"), siteFrom(flags), editFrom(flags)];
    const files = readRelease(path);
    const format = await loadFormat(files);
    // A release too broken to say what it is called is linted all the same, which finds the fault again.
    const [release, name] = attempt(
      [],
      "render-failed",
      () => [labelRelease(format, files), defaultAppName(format, files, resolve(path))] as const,
    ) ?? [{ files, version: "" }, "app"];
    const findings = lintRelease(format, freshInputs(release, { ...site, name: givenName ?? name }), edit, new Date());
    const errors = findings.filter(isError).length;
    const warnings = findings.length - errors;
    if (flags.output === "json") terminal.json({ errors, warnings, findings: findings.map(listFinding) });
    else
      terminal.print(
        [
          ...findings.map(describeFinding),
          `${formatCount(errors, "error")}, ${formatCount(warnings, "warning")}\n`,
        ].join("\n"),
      );
    return errors > 0 ? 1 : 0;
  },
});

function describeFinding(found: Finding): string {
  return describeProblem({ ...found, problem: `${found.severity}: ${found.problem} [${found.rule}]` });
}

function listFinding({ file, line, column, severity, rule, problem, detail, remedy }: Finding): object {
  const place = { file: file ?? null, line: line ?? null, column: column ?? null };
  return { ...place, severity, rule, message: problem, detail: detail || null, remedy: remedy || null };
}
