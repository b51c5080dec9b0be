import { blocksOf } from "../../core/apollo/settings.ts";
import { packArchive } from "../../core/archive.ts";
import { describeProblem, InputError, type Problem } from "../../core/errors.ts";
import { digestFiles, type Files } from "../../core/files.ts";
import type { Plan } from "../../core/format.ts";
import { digestInputs, type Inputs } from "../../core/inputs.ts";
import type { Rendering } from "../../core/render.ts";
import { layOutInputs, layOutVersion } from "../../core/version.ts";
import type { AppStore } from "../store/app-store.ts";
import { EncryptedBlobs } from "../store/encrypted.ts";
import type { VersionRecord } from "../store/history.ts";
import type { Agent } from "./agent.ts";
import { lenientOracle, renderWithFacts } from "./facts.ts";
import { conflictLines, conflictsOf } from "./products.ts";

/** A version that is rendered but not yet stored. */
export interface Draft {
  inputs: Inputs;
  inputsDigest: string;
  /** What that would be had the target not been asked. News from the target is no reason for a version until a deploy. */
  uninformedDigest?: string | undefined;
  /** What differs from the version before, for the history. It holds no value. */
  particulars?: string | undefined;
  /** Undefined if it has no result. */
  plan?: Plan | undefined;
  awaitsSettings?: true | undefined;
  /** Those of its problems that lie between it and other installed products. */
  conflicts?: readonly Problem[] | undefined;
  status: "pending" | "needs-config" | "held";
  /** Why it is not pending. */
  problems: readonly Problem[];
  warnings: readonly Problem[];
  rendered: boolean;
  files(): Files;
}

/** @throws {InputError} If the inputs do not render. */
export async function draftVersion(agent: Agent, inputs: Inputs): Promise<Draft> {
  agent.report.progress(`Rendering ${inputs.site.name} ${inputs.release.version}`);
  const { rendering, uninformed } = await renderWithFacts(inputs, agent.now(), lenientOracle(agent, inputs.site.name));
  const uninformedDigest = uninformed && uninformed !== rendering ? digestInputs(uninformed.inputs) : undefined;
  const draft = { ...draftOf(rendering), uninformedDigest };
  const conflicts = await conflictsOf(agent, inputs.site.name, draft.plan?.product);
  if (conflicts.length === 0) return draft;
  return { ...draft, status: "held", problems: [...draft.problems, ...conflicts], conflicts };
}

/** Like `draftVersion`, but a release that does not render is held, with the operator's inputs safe inside it. */
export async function draftOrHold(agent: Agent, inputs: Inputs): Promise<Draft> {
  try {
    return await draftVersion(agent, inputs);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const files = (): Files => layOutInputs(inputs);
    return {
      inputs,
      inputsDigest: digestInputs(inputs),
      status: "held",
      problems: error.problems,
      warnings: [],
      rendered: false,
      files,
    };
  }
}

export function draftOf(rendering: Rendering): Draft {
  const { inputs, holds, unmatched, warnings } = rendering;
  const missing = holds.length > 0 ? [] : rendering.missing;
  const rendered = missing.length === 0 && holds.length === 0;
  return {
    inputs,
    inputsDigest: digestInputs(inputs),
    status: missing.length > 0 ? "needs-config" : holds.length + unmatched.length > 0 ? "held" : "pending",
    problems: [...holds, ...missing, ...unmatched],
    warnings,
    rendered,
    plan: rendered ? rendering.plan : undefined,
    awaitsSettings: holds.length > 0 || undefined,
    files: () => layOutVersion(rendering),
  };
}

/** Uploads a draft's archive, and returns the record whose commit will make it a version. */
export async function uploadDraft(
  agent: Agent,
  store: AppStore,
  draft: Draft,
  change: string,
  generation?: number,
): Promise<VersionRecord> {
  const { release, sequence, generated } = draft.inputs;
  agent.report.progress(`Storing ${store.name} ${release.version}`);
  const archive = packArchive(draft.files());
  const now = agent.now().toISOString();
  const isEncrypted = store.blobs instanceof EncryptedBlobs && store.blobs.keys !== undefined;
  const { plan, conflicts = [], awaitsSettings } = draft;
  const blocks = blocksOf(draft.inputs.userdata);
  const own = draft.problems.filter((problem) => !conflicts.includes(problem));
  const reasons = isEncrypted && !awaitsSettings ? placesOf(own) : own.map(summarise);
  return {
    sequence,
    version: release.version,
    status: draft.status,
    problem: [...reasons, ...conflictLines(conflicts)].join("\n") || undefined,
    change: draft.particulars ? `${change} (${draft.particulars})` : change,
    createdAt: now,
    createdBy: agent.actor,
    digest: await store.putArchive(archive, generation),
    generation,
    size: archive.length,
    releaseDigest: digestFiles(release.files),
    inputsDigest: draft.inputsDigest,
    rendered: draft.rendered,
    allowRollback: plan?.allowRollback,
    target: plan?.target,
    product: plan?.product,
    awaitsSettings,
    blocks,
    orderedBy: blocks || plan?.product ? "entity" : undefined,
    required: release.required || undefined,
    cursor: release.cursor,
    channelName: release.channelName,
    renewAt: generated.flatMap(({ renewAt }) => (renewAt && renewAt > now ? [renewAt] : [])).sort()[0],
  };
}

/** The history stays plain in an encrypted instance, and a problem's text can quote a setting. */
function placesOf(problems: readonly Problem[]): string[] {
  return [...new Set(problems.flatMap(({ file, line }) => (file ? [line ? `${file}:${line}` : file] : [])))];
}

/** The history leaves out a problem's detail, which can quote rendered output. */
function summarise({ file, line, column, problem }: Problem): string {
  return describeProblem({ file, line, column, problem });
}
