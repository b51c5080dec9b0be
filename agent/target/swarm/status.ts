import type { ResourceState } from "../../../core/health/state.ts";
import { judgeSwarmService, type SwarmService } from "../../../core/health/swarm.ts";
import { mapAt, stringAt } from "../../../core/yaml/index.ts";
import { pause } from "../../net/backoff.ts";
import type { TargetVersion } from "../target.ts";
import type { Docker } from "./docker.ts";
import { type LiveService, liveServices } from "./live.ts";
import { COMPOSE_FILE, SERVICES_LABEL, stackNameOf, stackOf } from "./stack.ts";

/** Docker's events do not tell of tasks on other nodes, so a watch has to ask. */
const POLL_MS = 5_000;

export async function observe(docker: Docker, version: TargetVersion, signal?: AbortSignal): Promise<ResourceState[]> {
  const live = await liveServices(docker, stackNameOf(version), signal);
  const states: ResourceState[] = [];
  for (const subject of subjectsOf(version, live.values())) {
    const service = subject.kind === "service" ? live.get(subject.name) : undefined;
    states.push({ ...subject, ...judgeSwarmService(service && (await factsOf(docker, service, signal))) });
  }
  return states;
}

export async function watch(
  docker: Docker,
  version: TargetVersion,
  onChange: (states: ResourceState[], outage?: Error) => void,
  signal: AbortSignal,
): Promise<void> {
  let last: string | undefined;
  while (!signal.aborted) {
    let outage: Error | undefined;
    const states = await observe(docker, version, signal).catch((error): ResourceState[] => {
      outage = error;
      return subjectsOf(version).map((subject) => ({ ...subject, state: "missing", reason: "Docker does not answer" }));
    });
    if (signal.aborted) return;
    const seen = JSON.stringify(states);
    if (seen !== last) onChange(states, outage);
    last = seen;
    await pause(POLL_MS, signal).catch(() => {});
  }
}

/** The version's services. An outline does not name them, so then their labels do, or else the stack stands for all. */
function subjectsOf(version: TargetVersion, live: Iterable<LiveService> = []): Omit<ResourceState, "state">[] {
  const namespace = stackNameOf(version);
  const names = version.files.has(COMPOSE_FILE)
    ? Object.keys(mapAt(stackOf(version).compose, "services"))
    : [...live].flatMap(({ inspected }) => stringAt(inspected, "Spec", "Labels", SERVICES_LABEL)?.split(",") ?? []);
  if (names.length === 0) return [{ kind: "stack", name: namespace, namespace }];
  return [...new Set(names)].sort().map((name) => ({ kind: "service", name, namespace }));
}

/** Tasks are read only to explain a service that is not ready. */
async function factsOf(docker: Docker, service: LiveService, signal?: AbortSignal): Promise<SwarmService> {
  const { name, replicas, inspected } = service;
  const restart = stringAt(inspected, "Spec", "TaskTemplate", "RestartPolicy", "Condition") ?? "any";
  const facts = { replicas, update: stringAt(inspected, "UpdateStatus", "State"), runsOnce: restart !== "any" };
  if (judgeSwarmService(facts).state === "ready") return facts;
  // Newest first within each slot.
  const tasks = await docker.list(["service", "ps", "--no-trunc", name], signal);
  const newest = tasks.filter((task, index) => task.Name !== tasks[index - 1]?.Name);
  const failed = tasks.find((task) => task.Error);
  return {
    ...facts,
    completed: newest.filter((task) => `${task.CurrentState}`.startsWith("Complete")).length,
    trouble: failed && `${failed.Error}`.replace(/^"|"$/g, ""),
  };
}
