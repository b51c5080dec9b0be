import { policyRows } from "../../service/policy-status.ts";
import { type AppStatus, appStatus, type Unfinished } from "../../status/status.ts";
import { readTimeline, uptime } from "../../status/timeline.ts";
import type { Drift } from "../../target/target.ts";
import { formatColumns } from "../columns.ts";
import { type Command, defineCommand } from "../command.ts";
import { AGENT_FLAGS, openAgent } from "../flags/agent.ts";
import { OUTPUT_FLAGS } from "../flags/output.ts";

const FIELDS_SHOWN = 4;

export const command: Command = defineCommand({
  summary: "Show how an app is running, its versions, its last check, and drift from what was deployed",
  arguments: "[APP]",
  flags: { ...OUTPUT_FLAGS, ...AGENT_FLAGS },
  examples: ["agent status", "agent status shop -o json"],
  async run(invocation) {
    const { flags, args, terminal } = invocation;
    const agent = await openAgent(invocation);
    const status = await appStatus(agent, await agent.store.app(args[0]), { drift: true });
    const share = uptime(readTimeline(agent.dataDir, status.app), agent.now());
    if (flags.output === "json") return terminal.json({ ...status, uptime: share });
    const tables = [summaryRows(status, share), resourceRows(status), driftRows(status.drift ?? [])];
    terminal.print(
      tables
        .filter((rows) => rows.length > 1)
        .map((rows) => formatColumns(rows))
        .join("\n"),
    );
  },
});

function time(at: string | undefined): string {
  return at ? `${at.slice(0, 19)}Z` : "never on this node";
}

function summaryRows(status: AppStatus, share: number | null): string[][] {
  const { sequence, deployedAt, error, unfinished, drift, driftError, latest, available, lastCheck } = status;
  const since = deployedAt ? `, since ${time(deployedAt)}` : "";
  const rows = [
    ["App:", status.app],
    ["State:", error ? `unknown (${error})` : `${status.state}${sequence === null ? " (nothing is deployed)" : ""}`],
    sequence !== null && ["Deployed:", `${status.version}, sequence ${sequence}${since}`],
    unfinished !== null && unfinishedRow(status.app, unfinished),
    share !== null && ["Uptime:", `${Math.floor(share * 10_000) / 100}%`],
    drift?.length === 0 && ["Drift:", "none"],
    driftError !== null && ["Drift:", `unknown (${driftError})`],
    ["Latest:", `${latest.version}, sequence ${latest.sequence} (${latest.status})`],
    latest.recalled !== undefined && ["Recalled:", latest.recalled],
    ...(status.policy ? policyRows(status.policy) : []),
    ["Upstream:", status.upstream],
    available !== null && ["Available:", available],
    ["Last check:", time(lastCheck?.at)],
    lastCheck?.error !== undefined && ["Last error:", `${lastCheck.error} (${lastCheck.failures} in a row)`],
    lastCheck?.error !== undefined && ["Last success:", time(lastCheck.succeededAt)],
  ];
  return rows.filter((row) => row !== false);
}

function unfinishedRow(app: string, { sequence, version, status, problem = "" }: Unfinished): string[] {
  const which = `${version}, sequence ${sequence}`;
  if (status === "deploying") return ["Deploying:", which];
  if (status === "failed") return ["Failed deploy:", `${which}: ${problem.split("\n", 1)[0]}`];
  return ["Interrupted:", `${which}; "agent deploy ${app} --sequence ${sequence}" finishes it`];
}

function resourceRows({ resourceStates }: AppStatus): string[][] {
  return [
    ["RESOURCE", "NAMESPACE", "STATE", "REASON"],
    ...resourceStates.map(({ kind, name, namespace, state, reason = "" }) => [
      `${kind}/${name}`,
      namespace,
      state,
      reason,
    ]),
  ];
}

function driftRows(drift: readonly Drift[]): string[][] {
  return [
    ["DRIFTED", "NAMESPACE", "CHANGE", "FIELDS"],
    ...drift.map(({ kind, name, namespace, change, fields }) => {
      const more = fields.length > FIELDS_SHOWN ? ` and ${fields.length - FIELDS_SHOWN} more` : "";
      return [`${kind.toLowerCase()}/${name}`, namespace, change, fields.slice(0, FIELDS_SHOWN).join(", ") + more];
    }),
  ];
}
