import { join } from "node:path";
import { PROJECT, scratchFolder } from "./agent.ts";

/** The only image that the engine has. */
export const IMAGE = "localhost/busybox:test";

/** A swarm of one node, private to the caller. `env` aims a `docker` or an agent at it. */
export async function startSwarm() {
  const folder = scratchFolder();
  const child = Bun.spawn([join(PROJECT, "scripts/swarm"), folder], { stdin: "pipe", stderr: "pipe" });
  const { value } = await child.stdout.getReader().read();
  if (!value) throw new Error(`The swarm did not start: ${await child.stderr.text()}`);
  const address = Buffer.from(value).toString().trim();
  const env = { PATH: process.env.PATH ?? "", DOCKER_HOST: address, DOCKER_CONFIG: join(folder, "client") };
  return {
    address,
    env,
    docker(...args: string[]): string {
      const { success, stdout, stderr } = Bun.spawnSync(["docker", ...args], { env, timeout: 60_000 });
      if (!success) throw new Error(`docker ${args.join(" ")} failed: ${stderr}`);
      return stdout.toString().trim();
    },
    async stop(): Promise<void> {
      child.stdin.end();
      await child.exited;
    },
  };
}
