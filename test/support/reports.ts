import type { NodeReport } from "../../agent/status/report.ts";

/** The report of a node that has run one ready app for an hour. */
export function nodeReport(changes: Partial<NodeReport> = {}): NodeReport {
  const { reportedAt = new Date().toISOString() } = changes;
  const startedAt = new Date(Date.parse(reportedAt) - 3_600_000).toISOString();
  return {
    id: crypto.randomUUID(),
    instance: "default",
    node: "node-1",
    agentVersion: "1.0.0",
    reportedAt,
    service: { startedAt, heartbeatMs: 300_000 },
    apps: [
      {
        app: "shop",
        state: "ready",
        stateSince: startedAt,
        sequence: 3,
        version: "1.2.0",
        latest: { sequence: 3, version: "1.2.0", status: "deployed" },
        available: null,
        unfinished: null,
        targetFailing: false,
        checkFailing: false,
        resources: { unavailable: 0, missing: 0, degraded: 0, updating: 0, ready: 4 },
      },
    ],
    ...changes,
  };
}
