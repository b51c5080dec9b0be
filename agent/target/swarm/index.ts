import { InputError } from "../../../core/errors.ts";
import type { Environment } from "../../host/environment.ts";
import type { Agent } from "../../lifecycle/agent.ts";
import type { Target } from "../target.ts";
import { Docker } from "./docker.ts";
import { stackNameOf, stackOf } from "./stack.ts";

export interface SwarmTarget extends Target {
  /** @throws {InputError} Unless the engine answers, and manages a swarm. */
  reach(signal: AbortSignal): Promise<unknown>;
}

/** The swarm that `host` manages, or else the one that `docker` finds by itself. Opening it contacts nothing. */
export function open(place: Pick<Agent, "dataDir" | "report">, env: Environment, host?: string): SwarmTarget {
  const docker = new Docker(env, host);
  return {
    location: docker.location,
    reach: (signal) => docker.run(["node", "ls", "--quiet"], { signal }),
    answer: async () => ({}),
    objections(version) {
      try {
        stackOf(version);
        return [];
      } catch (error) {
        if (error instanceof InputError) return [...error.problems];
        throw error;
      }
    },
    inventoryOf: async (version) => [
      { key: `stack/${stackNameOf(version)}`, stack: stackNameOf(version), app: version.site.name },
    ],
    deploy: async (request) => (await import("./deploy.ts")).deploy(docker, place, request),
    undeploy: async (request) => (await import("./deploy.ts")).undeploy(docker, place, request),
    observe: async (version) => (await import("./status.ts")).observe(docker, version),
    watch: async (version, onChange, signal) => (await import("./status.ts")).watch(docker, version, onChange, signal),
    drift: async (version) => (await import("./drift.ts")).drift(docker, version),
  };
}
