import { targetSettingsOf } from "../settings/target.ts";
import { Docker } from "../target/swarm/docker.ts";
import { inStack } from "../target/swarm/live.ts";
import { stackNameOf } from "../target/swarm/stack.ts";
import { LOG_LINES } from "./agent-state.ts";
import type { BundleWriter } from "./bundle-writer.ts";
import type { RunningApp } from "./target-state.ts";

/** The services, nodes, tasks and logs of an app's stack. */
export async function addState({ access, app, version }: RunningApp, writer: BundleWriter): Promise<void> {
  const docker = new Docker(access.env, targetSettingsOf(access.settings, app).dockerHost);
  const stack = stackNameOf(version);
  let names: string[] | undefined;
  await writer.attempt("swarm/services.json", async () => {
    const services = await docker.list(["service", "ls", ...inStack(stack)]);
    names = services.map(({ Name }) => String(Name));
    return services;
  });
  if (!names) return;
  await writer.attempt("swarm/nodes.json", () => docker.list(["node", "ls"]));
  await writer.attempt("swarm/tasks.json", () => docker.list(["stack", "ps", "--no-trunc", stack]));
  for (const name of names) {
    const args = ["service", "logs", "--timestamps", `--tail=${LOG_LINES}`, name];
    await writer.attempt(`swarm/logs/${name}.log`, () => docker.run(args, { withStderr: true }));
  }
}
