import { rmSync } from "node:fs";
import { join } from "node:path";
import { InputError, messageOf } from "../../../core/errors.ts";
import { listAt, mapAt, stringAt } from "../../../core/yaml/index.ts";
import { replaceFile } from "../../host/write.ts";
import type { Agent } from "../../lifecycle/agent.ts";
import { pause } from "../../net/backoff.ts";
import type { DeployRequest, InventoryEntry } from "../target.ts";
import type { Docker } from "./docker.ts";
import { inStack, type LiveService, liveServices } from "./live.ts";
import { COMPOSE_FILE, MOUNTED_KINDS, OWNER_LABEL, type Stack, stackOf, swarmNameOf } from "./stack.ts";

type Place = Pick<Agent, "dataDir" | "report">;
type Limits = Pick<DeployRequest, "signal" | "timeoutMs">;

interface Deployed {
  name: string;
  app: string;
}

const POLL_MS = 500;

export async function deploy(docker: Docker, place: Place, request: DeployRequest): Promise<void> {
  const stack = stackOf(request.version);
  refuseStrangers(request.version.site.name, stack.name, await liveServices(docker, stack.name, request.signal));
  place.report.progress(`Deploying stack ${stack.name}`);
  await handOver(docker, place, stack, request);
  try {
    await pruneUnused(docker, stack, request.signal);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const problem = "Something that the stack no longer uses is left for the next deploy to remove";
    place.report.warn({ problem, detail: messageOf(error) });
  }
  const others = stacksIn(request.inventory).filter(({ name }) => name !== stack.name);
  for (const other of others) await removeStack(docker, place, other, request);
}

export async function undeploy(
  docker: Docker,
  place: Place,
  request: Limits & Pick<DeployRequest, "inventory">,
): Promise<void> {
  for (const stack of stacksIn(request.inventory)) await removeStack(docker, place, stack, request);
}

function stacksIn(inventory: readonly InventoryEntry[]): Deployed[] {
  return inventory.flatMap(({ stack, app }) => (typeof stack === "string" ? [{ name: stack, app: `${app}` }] : []));
}

function belongsTo(app: string, { inspected }: LiveService): boolean {
  return stringAt(inspected, "Spec", "Labels", OWNER_LABEL) === app;
}

function refuseStrangers(app: string, stack: string, services: Map<string, LiveService>): void {
  const strangers = [...services.values()].filter((service) => !belongsTo(app, service)).map(({ name }) => name);
  if (strangers.length === 0) return;
  throw new InputError({
    problem: `The stack "${stack}" has services that "${app}" did not deploy: ${strangers.sort().join(", ")}`,
    remedy: `Remove them, or hand each over with "docker service update --label-add ${OWNER_LABEL}=${app} SERVICE"`,
  });
}

/** The files hold secrets, so they are on disk only while Docker reads them. */
async function handOver(docker: Docker, { dataDir }: Place, stack: Stack, limits: Limits): Promise<void> {
  const cwd = join(dataDir, "stacks", stack.name);
  const clear = (): void => rmSync(cwd, { recursive: true, force: true });
  clear();
  try {
    for (const [path, bytes] of stack.files) replaceFile(join(cwd, path), bytes);
    const flags = ["--compose-file", COMPOSE_FILE, "--prune", "--with-registry-auth"];
    await docker.run(["stack", "deploy", ...flags, stack.name], { ...limits, cwd });
  } finally {
    clear();
  }
}

/** `--prune` removes only services. What a service used before its update stays, as Swarm may yet go back to it. */
async function pruneUnused(docker: Docker, stack: Stack, signal: AbortSignal): Promise<void> {
  const tasks = [...(await liveServices(docker, stack.name, signal)).values()].flatMap(({ inspected }) =>
    ["Spec", "PreviousSpec"].map((spec) => mapAt(inspected, spec, "TaskTemplate")),
  );
  const used = new Set(
    tasks.flatMap((task) => [
      ...listAt(task, "ContainerSpec", "Configs").map((config) => stringAt(config, "ConfigID")),
      ...listAt(task, "ContainerSpec", "Secrets").map((secret) => stringAt(secret, "SecretID")),
      ...listAt(task, "Networks").map((network) => stringAt(network, "Target")),
    ]),
  );
  for (const kind of [...MOUNTED_KINDS, "network"]) {
    const wanted = Object.keys(mapAt(stack.compose, `${kind}s`)).map((key) => swarmNameOf(stack, kind, key));
    const wholeIds = kind === "network" ? ["--no-trunc"] : [];
    const rows = await docker.list([kind, "ls", ...wholeIds, ...inStack(stack.name)], signal);
    const spent = rows.filter(({ ID, Name }) => !used.has(`${ID}`) && !wanted.includes(`${Name}`));
    if (spent.length > 0) await docker.run([kind, "rm", ...spent.map(({ ID }) => `${ID}`)], { signal });
  }
}

async function removeStack(docker: Docker, { report }: Place, { name, app }: Deployed, limits: Limits): Promise<void> {
  report.progress(`Removing stack ${name}`);
  const services = [...(await liveServices(docker, name, limits.signal)).values()];
  const ours = services.filter((service) => belongsTo(app, service)).map((service) => service.name);
  if (ours.length < services.length) {
    if (ours.length > 0) await docker.run(["service", "rm", ...ours], limits);
    report.warn({ problem: `The stack "${name}" stays, as it has services that "${app}" did not deploy` });
    return;
  }
  await docker.run(["stack", "rm", name], limits).catch((error) => {
    if (!/nothing found in stack/i.test(messageOf(error))) throw error;
  });
  // A network outlasts its containers, and a new deploy fails on one that is half gone.
  const deadline = performance.now() + limits.timeoutMs;
  while ((await docker.list(["network", "ls", ...inStack(name)], limits.signal)).length > 0) {
    if (performance.now() > deadline) {
      const remedy = "Stop any container that is still attached to them, and try again";
      throw new InputError({ problem: `The networks of stack "${name}" were not removed in time`, remedy });
    }
    await pause(POLL_MS, limits.signal);
  }
}
