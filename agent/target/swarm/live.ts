import { stringAt, type YamlMap } from "../../../core/yaml/index.ts";
import type { Docker } from "./docker.ts";

/** A service as the swarm has it. */
export interface LiveService {
  /** With the stack's prefix. */
  name: string;
  replicas: string;
  inspected: YamlMap;
}

export function inStack(stack: string): string[] {
  return ["--filter", `label=com.docker.stack.namespace=${stack}`];
}

/** By their names in the Compose document. */
export async function liveServices(
  docker: Docker,
  stack: string,
  signal?: AbortSignal,
): Promise<Map<string, LiveService>> {
  const look = async (): Promise<Map<string, LiveService>> => {
    const rows = await docker.list(["service", "ls", ...inStack(stack)], signal);
    const replicas = new Map(rows.map((row) => [`${row.Name}`, `${row.Replicas}`]));
    const all = rows.length > 0 ? await docker.list(["service", "inspect", ...replicas.keys()], signal) : [];
    return new Map(
      all.map((inspected) => {
        const name = stringAt(inspected, "Spec", "Name") ?? "";
        const key = name.startsWith(`${stack}_`) ? name.slice(stack.length + 1) : name;
        return [key, { name, replicas: replicas.get(name) ?? "", inspected }];
      }),
    );
  };
  // A service can go between the two questions.
  return look().catch((error) => (/no such service/i.test(`${error}`) ? look() : Promise.reject(error)));
}
