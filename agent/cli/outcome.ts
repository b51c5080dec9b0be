import { describeProblem } from "../../core/errors.ts";
import type { Agent } from "../lifecycle/agent.ts";
import { listDeployed, listOutcome, listVersion } from "../lifecycle/listing.ts";
import type { Outcome } from "../lifecycle/revise.ts";
import type { Deployed } from "../lifecycle/rollout.ts";
import { isBroken, type VersionRecord } from "../store/history.ts";
import { refreshApp } from "../store/store.ts";
import type { Invocation } from "./command.ts";
import type { AGENT_FLAGS } from "./flags/agent.ts";
import type { OUTPUT_FLAGS } from "./flags/output.ts";
import { type DEPLOY_FLAGS, deploying, timeoutFrom } from "./flags/target.ts";
import { reported } from "./reported.ts";

/** Makes a change, says what it came to, and with `--deploy` deploys the latest version. Returns the exit code. */
export async function runChange(
  invocation: Invocation<typeof OUTPUT_FLAGS & typeof DEPLOY_FLAGS & typeof AGENT_FLAGS>,
  open: () => Promise<Agent>,
  change: (agent: Agent) => Promise<Outcome>,
): Promise<number> {
  const { flags, terminal } = invocation;
  const timeoutMs = timeoutFrom(flags);
  const agent = deploying(await open(), flags.deploy === true);
  const outcome = await change(agent);
  if (!flags.deploy || (isFaulty(outcome.app.latest) && outcome.stored)) return showOutcome(invocation, outcome);

  const { deploy } = await import("../lifecycle/deploy.ts");
  const options = { timeoutMs, steps: true, skipPreflights: flags["skip-preflights"] };
  const run = async (): Promise<Deployed | undefined> =>
    isSettled(outcome) ? undefined : reported(invocation, outcome.app.name, () => deploy(agent, outcome.app, options));
  if (flags.output !== "json") {
    const code = showOutcome(invocation, outcome);
    const deployed = await run();
    if (deployed) showDeployed(invocation, deployed);
    return code;
  }
  // One document tells of both, also if the deploy fails.
  let deployed: Deployed | undefined;
  try {
    deployed = await run();
  } finally {
    const app = deployed?.app ?? (await refreshApp(outcome.app).catch(() => outcome.app));
    terminal.json({ ...listOutcome({ ...outcome, app }), deployed: deployed?.steps.map(listVersion) ?? [] });
  }
  return outcome.versions.some(isFaulty) ? 1 : 0;
}

/** A release that only waits for the operator to allow it is no failure. */
function isFaulty(record: VersionRecord): boolean {
  return isBroken(record) && !record.awaitsSettings;
}

/** A `pull --deploy` on a timer must not run the same version's hooks again each time. */
function isSettled({ app: { latest, history } }: Outcome): boolean {
  return latest.status === "deployed" && history.attempted === latest.sequence;
}

export function showDeployed(
  { flags, terminal }: Invocation<typeof OUTPUT_FLAGS>,
  deployed: Deployed,
  verb = "Deployed",
): void {
  const { app, steps } = deployed;
  if (flags.output === "json") terminal.json(listDeployed(deployed));
  else
    for (const { version, sequence } of steps)
      terminal.print(`${verb} ${app.name} ${version} (sequence ${sequence})\n`);
}

/** Says what a change came to, and returns the exit code: 1 only for a new release that does not render. */
function showOutcome({ flags, terminal }: Invocation<typeof OUTPUT_FLAGS>, outcome: Outcome): number {
  const { app, stored, versions, problems } = outcome;
  const { latest, name } = app;
  const which = `${name} ${latest.version}`;
  if (flags.output === "json") terminal.json(listOutcome(outcome));
  else if (stored) {
    for (const { version, sequence, status } of versions)
      terminal.print(`Stored ${name} ${version} as sequence ${sequence} (${status})\n`);
  } else terminal.print(`Nothing new: ${which} is sequence ${latest.sequence} (${latest.status})\n`);

  const reasons = stored ? problems.map(describeProblem).join("\n") : (latest.problem ?? "");
  if (versions.at(-1) === latest && isFaulty(latest)) {
    terminal.error(
      `${reasons}\nThe release is held. Earlier versions are untouched, and the next release gets your settings.`,
    );
    return 1;
  }
  if (latest.status === "needs-config")
    terminal.note(`${reasons}\nGive what is missing with "agent config set ${name} ...".`);
  else if (latest.awaitsSettings) terminal.note(`${reasons}\nThe version is held, and cannot be deployed.`);
  else if (latest.status === "held") terminal.note(`${reasons}\nThe version is held back from automatic deploy.`);
  const broken = versions.filter(isFaulty).map(({ version }) => version);
  if (broken.length === 0) return 0;
  terminal.error(`Held on the way, because it does not render: ${broken.join(", ")}`);
  return 1;
}
