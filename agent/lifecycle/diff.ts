import { type Change, diffFiles } from "../../core/diff.ts";
import { InputError } from "../../core/errors.ts";
import { type Files, filesUnder } from "../../core/files.ts";
import { loadFormat } from "../../core/formats.ts";
import { withContext } from "../../core/inputs.ts";
import { SecretMasker } from "../../core/redact/mask.ts";
import { readDeployable, readInputs } from "../../core/version.ts";
import type { VersionRecord } from "../store/history.ts";
import { type App, versionOf } from "../store/store.ts";
import type { Agent } from "./agent.ts";

export interface DiffOptions {
  /** Default: the last version before `to` that has a result. With none, everything shows as added. */
  from?: number | undefined;
  /** Default: the latest. */
  to?: number | undefined;
  showSecrets: boolean;
}

export interface VersionDiff {
  from: number | null;
  to: number;
  changes: Change[];
}

export async function diffVersions(agent: Agent, app: App, options: DiffOptions): Promise<VersionDiff> {
  const to = withResult(versionOf(app, options.to));
  const from =
    options.from === undefined
      ? app.history.versions.findLast(({ sequence, rendered }) => rendered && sequence < to.sequence)
      : withResult(versionOf(app, options.from));
  const [before, after] = await Promise.all([from && app.store.readVersion(from), app.store.readVersion(to)]);
  return {
    from: from?.sequence ?? null,
    to: to.sequence,
    changes: await diffTrees(agent, before, after, options.showSecrets),
  };
}

/** The rendered changes between two unpacked versions. */
export async function diffTrees(
  agent: Agent,
  before: Files | undefined,
  after: Files,
  showSecrets: boolean,
): Promise<Change[]> {
  const masker = showSecrets ? undefined : new SecretMasker();
  for (const tree of before ? [before, after] : [after]) {
    if (masker) for (const secret of await secretsOf(agent, tree)) masker.add(secret);
  }
  return diffFiles(
    filesUnder(before ?? new Map(), "rendered"),
    filesUnder(after, "rendered"),
    masker ? { masker } : {},
  );
}

/** Every password and generated value of a version. */
export async function secretsOf(agent: Agent, tree: Files): Promise<string[]> {
  const inputs = readInputs(tree);
  const format = await loadFormat(inputs.release.files);
  const hasFiles = Boolean(readDeployable(tree)?.files.size);
  return withContext(inputs, agent.now(), (context) => {
    format.settings(context, { showSecrets: false });
    // A file has no kind, such as Secret, to tell what is secret in it. Only a render knows.
    if (hasFiles) format.render(context);
  }).secrets();
}

function withResult(record: VersionRecord): VersionRecord {
  if (record.rendered) return record;
  throw new InputError({
    problem: `Sequence ${record.sequence} has no rendered result: its status is ${record.status}`,
    detail: record.problem,
    remedy: "Compare other versions with --from and --to",
  });
}
