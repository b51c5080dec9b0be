import { InputError } from "../../../core/errors.ts";
import { gradeOf } from "../../../core/troubleshoot/verdict.ts";
import { oneLine } from "../../../core/wording.ts";
import { preflight } from "../../lifecycle/preflight.ts";
import { describeVerdict, type PreflightReport, storedPreflight } from "../../lifecycle/preflight-report.ts";
import { type App, versionOf } from "../../store/store.ts";
import { formatColumns } from "../columns.ts";
import { type Command, defineCommand } from "../command.ts";
import { AGENT_FLAGS, openAgent } from "../flags/agent.ts";
import { OUTPUT_FLAGS, SEQUENCE_FLAGS } from "../flags/output.ts";
import { deploying } from "../flags/target.ts";

const CONSEQUENCES = {
  all: "A strict check failed, so it cannot be deployed.\n",
  automatic: 'It will not be deployed automatically; "agent deploy" still can.\n',
  none: "",
};

export const command: Command = defineCommand({
  summary: "Run a version's preflight checks against the cluster that it would be deployed to",
  description: "It exits 1 if the checks would stop an automatic deploy. A check that cannot run is shown as not run.",
  arguments: "[APP]",
  flags: {
    ...SEQUENCE_FLAGS,
    last: { help: "Show the results of the last run, and run nothing" },
    ...OUTPUT_FLAGS,
    ...AGENT_FLAGS,
  },
  examples: ["agent preflight", "agent preflight shop --sequence 3 -o json", "agent preflight shop --last"],
  async run(invocation) {
    const { flags, args, terminal } = invocation;
    // It must find the same cluster as the deploy that follows.
    const agent = deploying(await openAgent(invocation));
    const app = await agent.store.app(args[0]);
    const { sequence } = flags;
    const report = await (flags.last ? lastRun(app, sequence) : preflight(agent, app, { sequence }));
    if (flags.output === "json") terminal.json(report);
    else terminal.print(formatReport(report));
    return report.blocks === "none" ? 0 : 1;
  },
});

async function lastRun(app: App, sequence: number | undefined): Promise<PreflightReport> {
  const record = versionOf(app, sequence);
  const report = await storedPreflight(app, record);
  if (report) return report;
  throw new InputError({
    problem: `No preflight results are stored for sequence ${record.sequence} of ${app.name}`,
    remedy: "Leave out --last to run its checks",
  });
}

function formatReport(report: PreflightReport): string {
  const which = `${report.app} ${report.version} (sequence ${report.sequence})`;
  const errors = report.errors.map(({ error }) => `Error: ${oneLine(error)}\n`).join("");
  if (report.state === "none") return `${errors}${which} has no preflight checks\n`;
  const rows = report.results.map((result) => {
    const { title, message, uri, strict } = result;
    const grade = gradeOf(result);
    const label = `${grade === "notRun" ? "not run" : grade}${strict ? " (strict)" : ""}`;
    return [label, oneLine(title), oneLine(uri && grade !== "pass" ? `${message} (${uri})` : message)];
  });
  const table = formatColumns([["RESULT", "CHECK", "MESSAGE"], ...rows]);
  return `${table}\n${errors}${which}: ${describeVerdict(report)}\n${CONSEQUENCES[report.blocks]}`;
}
