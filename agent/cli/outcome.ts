import { describeProblem } from "../../core/errors.ts";
import { listVersion } from "../lifecycle/listing.ts";
import type { Outcome } from "../lifecycle/revise.ts";
import { isBroken } from "../store/history.ts";
import type { Invocation } from "./command.ts";
import type { OUTPUT_FLAGS } from "./flags/output.ts";

/** Says what a change came to, and returns the exit code: 1 only for a new release that does not render. */
export function showOutcome(
  { flags, terminal }: Invocation<typeof OUTPUT_FLAGS>,
  { app, stored, versions, problems }: Outcome,
): number {
  const { latest, name } = app;
  const which = `${name} ${latest.version}`;
  if (flags.output === "json")
    terminal.json({ app: name, stored, ...listVersion(latest), versions: versions.map(listVersion) });
  else if (stored) {
    for (const { version, sequence, status } of versions)
      terminal.print(`Stored ${name} ${version} as sequence ${sequence} (${status})\n`);
  } else terminal.print(`Nothing new: ${which} is sequence ${latest.sequence} (${latest.status})\n`);

  const reasons = stored ? problems.map(describeProblem).join("\n") : (latest.problem ?? "");
  if (versions.at(-1) === latest && isBroken(latest)) {
    terminal.error(
      `${reasons}\nThe release is held. Earlier versions are untouched, and the next release gets your settings.`,
    );
    return 1;
  }
  if (latest.status === "needs-config")
    terminal.note(`${reasons}\nSet them with "agent config set ${name} KEY=VALUE ...".`);
  else if (latest.status === "held") terminal.note(`${reasons}\nThe version is held back from automatic deploy.`);
  const broken = versions.filter(isBroken).map(({ version }) => version);
  if (broken.length === 0) return 0;
  terminal.error(`Held on the way, because it does not render: ${broken.join(", ")}`);
  return 1;
}
