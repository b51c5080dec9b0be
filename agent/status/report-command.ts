import { messageOf } from "../../core/errors.ts";
import type { Agent } from "../lifecycle/agent.ts";
import { withDeadline } from "../service/deadline.ts";
import { type NodeSpec, openNodeAgent } from "../service/node.ts";
import { type AppReport, appReport, isStale, type NodeReport, storedFacts } from "./report.ts";
import { Outbox } from "./report-outbox.ts";
import { appStatus } from "./status.ts";

const LOOK_MS = 3000;
const SEND_MS = 2000;

/**
 * Reports after a command has changed an app, or has tried to. It never throws and waits only briefly: what is not
 * sent by then stays queued for the service or the next command.
 */
export async function reportChange(
  node: NodeSpec,
  changed: string,
  { report: reporter, target }: Pick<Agent, "report" | "target">,
): Promise<void> {
  // Ends whatever is still under way, which would otherwise keep the process alive.
  const done = new AbortController();
  const warn = (error: unknown): void =>
    reporter.warn({ problem: "This node's report was not delivered", detail: messageOf(error) });
  try {
    const agent = { ...(await openNodeAgent(node, reporter, done.signal)), target };
    const outbox = new Outbox(agent, node.settings);
    const last = outbox.last();
    const apps = await withDeadline("reading the status", LOOK_MS, done.signal, () => appReports(agent, changed, last));
    const report = outbox.compose(apps, last && !isStale(last, agent.now()) ? last.service : null);
    await Promise.try(() => outbox.keep(report)).catch(warn);
    const deliveries = outbox.deliveries(report);
    await Promise.all(
      deliveries.map(({ name, run }) => withDeadline(`the ${name} report`, SEND_MS, done.signal, run).catch(warn)),
    );
  } catch (error) {
    warn(error);
  } finally {
    done.abort();
  }
}

/** Only a running service keeps the other apps' states fresh, so without one they are looked at too. */
async function appReports(agent: Agent, changed: string, last: NodeReport | undefined): Promise<AppReport[]> {
  const fresh = last?.service && !isStale(last, agent.now()) ? last.apps : [];
  const reports = (await agent.store.apps()).map(
    async (app) =>
      fresh.find((other) => other.app === app.name && app.name !== changed) ??
      appReport(await storedFacts(app), await appStatus(agent, app), agent.now()),
  );
  return Promise.all(reports);
}
