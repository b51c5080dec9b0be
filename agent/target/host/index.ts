import { hostname } from "node:os";
import { readHostPlan } from "../../../core/apollo/product/plan.ts";
import type { Target } from "../target.ts";
import type { Host } from "./host.ts";

export function open(host: Host): Target {
  return {
    location: `host ${hostname()}`,
    answer: async () => ({}),
    objections: () => [],
    async inventoryOf({ plan }) {
      const { root } = readHostPlan(plan);
      return [{ key: `host/${host.unit ?? ""}/${root}`, root, unit: host.unit }];
    },
    deploy: async (request) => (await import("./deploy.ts")).deploy(host, request),
    async undeploy(request) {
      const { retire } = await import("./deploy.ts");
      for (const entry of request.inventory) await retire(host, entry.root, request);
    },
    observe: async (version) => (await import("./status.ts")).observe(host, version),
    watch: async (...args) => (await import("./status.ts")).watch(host, ...args),
    drift: async (version) => (await import("./status.ts")).drift(host, version),
  };
}
