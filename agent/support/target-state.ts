import type { TargetKind } from "../../core/format.ts";
import type { Agent } from "../lifecycle/agent.ts";
import type { TargetAccess } from "../settings/target.ts";
import { hasTarget, targetKindOf } from "../target/table.ts";
import type { TargetVersion } from "../target/target.ts";
import type { BundlePlan } from "./bundle-plan.ts";
import type { BundleWriter } from "./bundle-writer.ts";

export interface RunningApp {
  access: TargetAccess;
  app: string;
  version: TargetVersion;
}

interface Source {
  addState(running: RunningApp, writer: BundleWriter): Promise<void>;
}

/** Kubernetes needs none: the release's collectors read it. */
const SOURCES: Record<TargetKind, (() => Promise<Source>) | undefined> = {
  kubernetes: undefined,
  host: () => import("./host-state.ts"),
  swarm: () => import("./swarm-state.ts"),
};

/** Adds what the app's target knows of it. */
export async function addTargetState(agent: Agent, { app, version }: BundlePlan, writer: BundleWriter): Promise<void> {
  if (!app || !version || !agent.target || !hasTarget(agent, app)) return;
  const source = await SOURCES[targetKindOf(app)]?.();
  await source?.addState({ access: agent.target, app: app.name, version }, writer);
}
