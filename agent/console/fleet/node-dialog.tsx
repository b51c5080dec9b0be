import type { ComponentChildren, VNode } from "preact";
import { formatUptime } from "../../../core/health/uptime.ts";
import { StatusBadge } from "../components/badge.tsx";
import { Button } from "../components/button.tsx";
import { Card } from "../components/card.tsx";
import { Dialog } from "../components/dialog.tsx";
import { Fact } from "../components/fact.tsx";
import { Notice } from "../components/states.tsx";
import { Time } from "../components/time.tsx";
import { appNotes, appState, availableOf, type FleetApp, type FleetNode, labelOf, nodeNotes } from "./rows.ts";

/** A node's last report, in full. */
export function NodeDialog({ node, onClose }: { node: FleetNode; onClose(): void }): VNode {
  const { reportedAt, uptimeSeconds } = node;
  const started = reportedAt && uptimeSeconds !== null && new Date(Date.parse(reportedAt) - uptimeSeconds * 1000);
  return (
    <Dialog title={node.node} onClose={onClose} footer={<Button onClick={onClose}>Close</Button>}>
      {nodeNotes(node).map((note) => (
        <Notice key={note} tone="warn" title={note} />
      ))}
      {node.stale && (
        <Notice tone="warn" title="This node has stopped reporting">
          What follows may no longer be true.
        </Notice>
      )}
      <Facts
        facts={{
          Instance: node.instance,
          Agent: node.agentVersion,
          Reported: reportedAt && <Time at={reportedAt} absolute />,
          "Service started": started ? <Time at={started.toISOString()} absolute /> : reportedAt && "No service runs",
        }}
      />
      {node.apps.map((app) => (
        <AppCard key={app.app} app={app} />
      ))}
    </Dialog>
  );
}

function AppCard({ app }: { app: FleetApp }): VNode {
  const resources = Object.entries(app.resources ?? {}).filter(([, count]) => count > 0);
  return (
    <Card title={app.app} actions={<StatusBadge status={appState(app)} />}>
      <Facts
        facts={{
          "State since": <Time at={app.stateSince} absolute />,
          Deployed:
            app.version && typeof app.sequence === "number"
              ? `${app.version} (sequence ${app.sequence})`
              : labelOf(app),
          Available: availableOf(app),
          Resources: resources.map(([state, count]) => `${count} ${state}`).join(", "),
          Uptime: typeof app.uptime === "number" && `${formatUptime(app.uptime)} over 30 days`,
          Notes: appNotes(app).join(". "),
        }}
      />
    </Card>
  );
}

/** Leaves out the empty ones. */
function Facts({ facts }: { facts: Record<string, ComponentChildren> }): VNode {
  return (
    <dl class="facts">
      {Object.entries(facts).map(([name, value]) =>
        value ? (
          <Fact key={name} name={name}>
            {value}
          </Fact>
        ) : null,
      )}
    </dl>
  );
}
