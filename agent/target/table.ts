import { InputError, type Problem } from "../../core/errors.ts";
import type { TargetKind } from "../../core/format.ts";
import type { Agent } from "../lifecycle/agent.ts";
import { namesTarget, type TargetAccess, type TargetSettings, targetSettingsOf } from "../settings/target.ts";
import type { App } from "../store/store.ts";
import { remembering } from "./remembering.ts";
import type { Target } from "./target.ts";

interface TargetEntry {
  /** For messages. */
  title: string;
  /** Whether the operator has chosen it for the app, now or earlier. */
  isChosen(settings: TargetSettings, access: TargetAccess): boolean;
  unchosen(app: string): Problem;
  open(agent: Agent, access: TargetAccess, app: string): Promise<Target>;
}

const TARGETS: Record<TargetKind, TargetEntry> = {
  kubernetes: {
    title: "Kubernetes",
    isChosen: (settings, { usesDefaults = false }) => usesDefaults || namesTarget(settings),
    unchosen: (app) => ({
      problem: `This node knows no cluster for "${app}"`,
      remedy: 'Pass --kubeconfig, or run "agent deploy" here once, which remembers its cluster',
    }),
    open: async (agent, access, app) => (await import("./open-kubernetes.ts")).openKubernetes(agent, access, app),
  },
  host: {
    title: "the host",
    isChosen: ({ target }) => target === "host",
    unchosen: (app) => ({
      problem: `"${app}" runs its vendor's program directly on the host, and this node has not been told to allow that`,
      remedy: `Run "agent deploy ${app} --target host", which is remembered`,
    }),
    async open(agent, access, app) {
      const { hostUnit } = targetSettingsOf(access.settings, app);
      const target = (await import("./host/index.ts")).open({
        ...agent,
        app,
        env: access.env,
        unit: hostUnit || undefined,
      });
      return remembering(target, agent, app, { target: "host", hostUnit });
    },
  },
  swarm: {
    title: "Docker Swarm",
    isChosen: ({ target }, { usesDefaults = false }) => usesDefaults || target === "swarm",
    unchosen: (app) => ({
      problem: `This node knows no swarm for "${app}"`,
      remedy: 'Pass --target swarm, or run "agent deploy" here once, which remembers its swarm',
    }),
    async open(agent, access, app) {
      const { dockerHost = access.env.DOCKER_HOST } = targetSettingsOf(access.settings, app);
      const target = (await import("./swarm/index.ts")).open(agent, access.env, dockerHost);
      return remembering(target, agent, app, { target: "swarm", dockerHost }, target.reach);
    },
  },
};

/** An app by its name alone is taken for one on Kubernetes, the only target that templates ask anything. */
type Placed = Pick<App, "name"> & Partial<Pick<App, "history">>;

/** Where the app runs, or else where its newest result would. */
export function targetKindOf({ history }: Placed): TargetKind {
  const running = history?.deployed ?? history?.attempted;
  const record = history?.versions.findLast(({ sequence, rendered }) =>
    running === undefined ? rendered : sequence === running,
  );
  return record?.target ?? "kubernetes";
}

/** Whether the app has a target that this agent may contact. */
export function hasTarget({ target: access }: Pick<Agent, "target">, app: Placed): boolean {
  if (!access) return false;
  return (
    Boolean(access.open) || TARGETS[targetKindOf(app)].isChosen(targetSettingsOf(access.settings, app.name), access)
  );
}

/**
 * The place where an app runs. Opening it contacts nothing.
 * @throws {InputError} If the node has none, or cannot read how to reach it.
 */
export async function openTarget(agent: Agent, app: Placed): Promise<Target> {
  const entry = TARGETS[targetKindOf(app)];
  if (!agent.target || !hasTarget(agent, app)) throw new InputError(entry.unchosen(app.name));
  if (agent.target.usesDefaults) refuseOtherTarget(agent, app.name, targetKindOf(app));
  return agent.target.open ? agent.target.open(app.name) : entry.open(agent, agent.target, app.name);
}

/** @throws {InputError} If `--target` names another kind than the app's. */
export function refuseOtherTarget({ target: access }: Agent, app: string, kind: TargetKind = "kubernetes"): void {
  const given = access?.settings.givenTarget?.target;
  if (given === undefined || given === kind) return;
  throw new InputError({
    problem: `"${app}" deploys to ${TARGETS[kind].title}, so --target ${given} does not apply`,
    remedy: `The release's format decides its target: pass --target ${kind}`,
  });
}

/** An app never moves from one kind of target to another: the first could not be cleaned up. */
export function wrongTarget(app: App, kind: TargetKind = "kubernetes"): Problem[] {
  const own = targetKindOf(app);
  if (kind === own) return [];
  return [
    {
      problem: `The version deploys to ${TARGETS[kind].title}, but "${app.name}" is an app on ${TARGETS[own].title}`,
      remedy: "Install that release as an app of its own, with --name",
    },
  ];
}
