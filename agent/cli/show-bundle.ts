import { InputError } from "../../core/errors.ts";
import { formatBytes, oneLine } from "../../core/wording.ts";
import type { BundleRecord } from "../support/bundle-store.ts";
import { formatColumns } from "./columns.ts";
import { type Flags, UsageError } from "./command.ts";

const PROBLEMS_SHOWN = 10;

interface Saved {
  path: string;
  reportPath: string;
}

/** Troubleshoot's `--output` names a file and ours a format, so here it takes either, or one of each. */
export const BUNDLE_OUTPUT_FLAGS = {
  output: {
    short: "o",
    value: "FILE|json",
    repeat: true,
    help: 'The file or folder to write to (default: this folder). "json" or "text" chooses what is printed',
  },
} as const satisfies Flags;

export function readOutput(values: readonly string[] = []): { destination: string; isJson: boolean } {
  const isFormat = (value: string): boolean => value === "json" || value === "text";
  const [destination = ".", another] = values.filter((value) => !isFormat(value));
  if (another !== undefined) throw new UsageError("--output takes one file");
  return { destination, isJson: values.findLast(isFormat) === "json" };
}

export function unknownBundle(id: string): InputError {
  return new InputError({ problem: `No support bundle has the id "${id}"`, remedy: 'See "agent support-bundle list"' });
}

export function bundleJson({ id, parts: _, ...rest }: BundleRecord, saved?: Saved): object {
  return { id, ...saved, ...rest };
}

export function describeBundle(bundle: BundleRecord, { path, reportPath }: Saved): string {
  const { id, fileCount, size, checks, redactions, problems } = bundle;
  const lines = [`Support bundle ${id}: ${fileCount} files, ${formatBytes(size)}`, `  ${path}`, ""];
  if (Object.values(checks).some(Boolean)) {
    lines.push(
      `Checks: ${checks.pass} passed, ${checks.warn} warned, ${checks.fail} failed, ${checks.notRun} not run`,
      "",
    );
  }
  lines.push(`Redactions: ${redactions.total}, in ${redactions.files} of the files. The report gives each line:`);
  lines.push(`  ${reportPath}`);
  const rows = Object.entries(redactions.byRedactor).map(([name, count]) => [`  ${count}`, oneLine(name)]);
  if (rows.length > 0) lines.push(formatColumns(rows).trimEnd());
  if (redactions.unmatched.length > 0) {
    lines.push(
      "",
      "Custom redactors that matched nothing:",
      ...redactions.unmatched.map((name) => `  ${oneLine(name)}`),
    );
  }
  if (problems.length > 0) {
    lines.push("", `Not collected or not run (${problems.length}, listed in execution-data/errors.json):`);
    lines.push(...problems.slice(0, PROBLEMS_SHOWN).map(({ source, error }) => `  ${oneLine(`${source}: ${error}`)}`));
  }
  return `${lines.join("\n")}\n`;
}
