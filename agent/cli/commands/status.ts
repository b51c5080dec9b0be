import { formatUptime } from "../../../core/health/uptime.ts";
import { replaceFile } from "../../host/write.ts";
import { describeVerdict } from "../../lifecycle/preflight-report.ts";
import { policyRows } from "../../service/policy-status.ts";
import { type AppStatus, appStatus, type Unfinished } from "../../status/status.ts";
import { readTimeline, uptime } from "../../status/timeline.ts";
import type { Drift } from "../../target/target.ts";
import { formatColumns } from "../columns.ts";
import { type Command, defineCommand, UsageError } from "../command.ts";
import { AGENT_FLAGS, openAgent, readNodeSpec } from "../flags/agent.ts";
import { OUTPUT_FLAGS } from "../flags/output.ts";

const FIELDS_SHOWN = 4;

export const command: Command = defineCommand({
  summary: "Show how an app is running, its versions, its last check, and drift from what was deployed",
  arguments: "[APP]",
  flags: {
    export: { value: "FILE", help: 'Write every app\'s status and the queued reports to a file, for "agent fleet"' },
    ...OUTPUT_FLAGS,
    ...AGENT_FLAGS,
  },
  examples: ["agent status", "agent status shop -o json", "agent status --export /media/usb/berlin.json"],
  async run(invocation) {
    const { flags, args, terminal } = invocation;
    if (flags.export !== undefined && args.length > 0) throw new UsageError("--export covers every app, so name none");
    const agent = await openAgent(invocation);
    if (flags.export !== undefined) {
      const { encodeExport, exportStatus } = await import("../../status/export.ts");
      const exported = await exportStatus(agent, readNodeSpec(invocation).settings);
      // Not private: it holds no secret, and another user will read it.
      replaceFile(flags.export, encodeExport(exported), 0o644);
      const [apps, queued] = [exported.present.apps.length, exported.queued.length];
      if (flags.output === "json") return terminal.json({ file: flags.export, apps, queued });
      return terminal.print(`Wrote ${flags.export} (apps: ${apps}, queued reports: ${queued})\n`);
    }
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
    share !== null && ["Uptime:", formatUptime(share)],
    drift?.length === 0 && ["Drift:", "none"],
    driftError !== null && ["Drift:", `unknown (${driftError})`],
    ["Latest:", `${latest.version}, sequence ${latest.sequence} (${latest.status})`],
    latest.recalled !== undefined && ["Recalled:", latest.recalled],
    latest.preflight !== undefined && [
      "Preflight:",
      `${describeVerdict(latest.preflight)}, at ${time(latest.preflight.checkedAt)}`,
    ],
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
