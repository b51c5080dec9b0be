import { InputError } from "../../core/errors.ts";
import { editOf } from "../api/routes/config-edit.ts";
import type { ConfigEditBody } from "../api/routes/config-shapes.ts";
import type { Agent } from "../lifecycle/agent.ts";
import type { ConfigCheck, ConfigPreview, ConfigView } from "../lifecycle/config-preview.ts";
import type { DeployOptions } from "../lifecycle/deploy.ts";
import type { VersionDiff } from "../lifecycle/diff.ts";
import { type DeployedListing, listDeployed, listOutcome, type OutcomeListing } from "../lifecycle/listing.ts";
import { PreflightBlocked, type PreflightReport } from "../lifecycle/preflight-report.ts";
import type { PullOptions } from "../lifecycle/pull.ts";
import type { FleetNode } from "../status/fleet.ts";
import type { AppStatus } from "../status/status.ts";
import { versionOf } from "../store/store.ts";
import type { BundleRecord } from "../support/bundle-store.ts";
import type { RedactedLines } from "../support/redacted-lines.ts";

// The jobs behind the API's routes. Each calls what its command calls, and loads only that.

interface OfApp {
  app: string;
}

interface OfVersion extends OfApp {
  sequence?: number | undefined;
}

export async function status(agent: Agent, args: OfApp): Promise<AppStatus> {
  const { appStatus } = await import("../status/status.ts");
  return appStatus(agent, await agent.store.app(args.app), { drift: true });
}

export async function fleet(agent: Agent, _args: object): Promise<FleetNode[]> {
  const { readFleet } = await import("../status/fleet.ts");
  return readFleet(agent.store.blobs, agent.now, agent.report);
}

export async function notes(agent: Agent, args: OfVersion): Promise<{ notes: string }> {
  const { inputsOf } = await import("../lifecycle/revise.ts");
  const app = await agent.store.app(args.app);
  return { notes: (await inputsOf(app, versionOf(app, args.sequence))).release.notes ?? "" };
}

export async function diff(
  agent: Agent,
  args: OfApp & { from?: number | undefined; to?: number | undefined },
): Promise<VersionDiff> {
  const { diffVersions } = await import("../lifecycle/diff.ts");
  return diffVersions(agent, await agent.store.app(args.app), { from: args.from, to: args.to, showSecrets: false });
}

export async function getConfig(agent: Agent, args: OfVersion): Promise<ConfigView & { sequence: number }> {
  const { readableInputs } = await import("../lifecycle/config.ts");
  const { viewConfig } = await import("../lifecycle/config-preview.ts");
  const app = await agent.store.app(args.app);
  const record = versionOf(app, args.sequence);
  return { sequence: record.sequence, ...(await viewConfig(agent, await readableInputs(app, record))) };
}

export async function checkConfig(agent: Agent, args: OfApp & { edit: ConfigEditBody }): Promise<ConfigCheck> {
  const preview = await import("../lifecycle/config-preview.ts");
  return preview.checkConfig(agent, await agent.store.app(args.app), editOf(args.edit));
}

export async function previewConfig(agent: Agent, args: OfApp & { edit: ConfigEditBody }): Promise<ConfigPreview> {
  const preview = await import("../lifecycle/config-preview.ts");
  return preview.previewConfig(agent, await agent.store.app(args.app), editOf(args.edit));
}

/** With `ifSequence`, it stores nothing if the latest version is another. */
export async function setConfig(agent: Agent, args: OfApp & { edit: ConfigEditBody }): Promise<OutcomeListing> {
  const { configRevision } = await import("../lifecycle/config.ts");
  const { revise } = await import("../lifecycle/revise.ts");
  const { ifSequence } = args.edit;
  const outcome = await revise(agent, await agent.store.app(args.app), {
    ...configRevision(agent, editOf(args.edit)),
    isNeeded: ({ latest }) => ifSequence === undefined || latest.sequence === ifSequence,
  });
  return listOutcome(outcome);
}

export async function pull(agent: Agent, { app, ...options }: OfApp & PullOptions): Promise<OutcomeListing> {
  const lifecycle = await import("../lifecycle/pull.ts");
  try {
    return listOutcome(await lifecycle.pull(agent, await agent.store.app(app), options));
  } catch (error) {
    if (!(error instanceof InputError) || options.bundle === undefined) throw error;
    // Where an upload was put means nothing to whoever sent it.
    const { bundle, origin } = options;
    throw new InputError(
      error.problems.map((problem) => ({ ...problem, file: problem.file?.replace(bundle, () => origin ?? bundle) })),
    );
  }
}

export async function preflight(agent: Agent, { app, sequence }: OfVersion): Promise<PreflightReport> {
  const lifecycle = await import("../lifecycle/preflight.ts");
  return lifecycle.preflight(agent, await agent.store.app(app), { sequence });
}

export async function deploy(
  agent: Agent,
  { app: name, back, ...options }: OfApp & DeployOptions & { back: boolean },
): Promise<DeployedListing | { blocked: string; preflight: PreflightReport }> {
  const run = back
    ? (await import("../lifecycle/rollback.ts")).rollback
    : (await import("../lifecycle/deploy.ts")).deploy;
  try {
    return listDeployed(await run(agent, await agent.store.app(name), options));
  } catch (error) {
    if (error instanceof PreflightBlocked) return { blocked: error.message, preflight: error.report };
    throw error;
  }
}

export async function supportBundle(
  agent: Agent,
  args: { app?: string | undefined; redactors: string[] },
): Promise<BundleRecord> {
  const { collectSupportBundle } = await import("../support/bundle.ts");
  const redactors = args.redactors.map((text, index) => ({ file: `redactors[${index}]`, text }));
  return (await collectSupportBundle(agent, { app: args.app, redactors })).bundle;
}

/** Null if there is no such bundle. */
export async function redactedLines(
  agent: Agent,
  args: { bundleId: string },
): Promise<{ entries: RedactedLines[] | null }> {
  const { BundleStore } = await import("../support/bundle-store.ts");
  const grouping = await import("../support/redacted-lines.ts");
  const report = await new BundleStore(agent.store).report(args.bundleId);
  return { entries: report ? grouping.redactedLines(report) : null };
}
