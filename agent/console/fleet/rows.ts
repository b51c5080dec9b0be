import type { FLEET } from "../../api/routes/fleet.ts";
import type { Answer } from "../api/client.ts";

export type Fleet = Answer<typeof FLEET>;
export type FleetNode = Fleet["nodes"][number];
export type FleetApp = FleetNode["apps"][number];

/** One app on one node, or a node that shows no app. */
export interface Row {
  key: string;
  node: FleetNode;
  app: FleetApp | undefined;
  /** One of `ROW_STATES`, or a state that only a newer agent knows. */
  state: string;
  notes: string[];
  /** What the search looks through, in lower case. */
  text: string;
}

/** Those that most need a look come first. */
export const ROW_STATES: readonly string[] = [
  "unavailable",
  "missing",
  "failed",
  "degraded",
  "interrupted",
  "stale",
  "unreadable",
  "unknown",
  "deploying",
  "updating",
  "not-deployed",
  "no-apps",
  "ready",
];

const UNREAD = {
  damaged: "Its report is damaged",
  newer: "Upgrade this agent to read its report",
  unreadable: "Its report cannot be read",
};

const UNFINISHED = new Map([
  ["deploying", "is being deployed"],
  ["interrupted", "was cut off while deploying"],
  ["failed", "failed to deploy"],
]);

export function rowsOf(nodes: readonly FleetNode[]): Row[] {
  return nodes.flatMap((node) =>
    (node.apps.length > 0 ? node.apps : [undefined]).map((app, index) => {
      const [state, notes] = [rowState(node, app), rowNotes(node, app)];
      const words = [node.instance, node.node, app?.app, app?.version, state.replaceAll("-", " "), ...notes];
      return { key: `${nodeKey(node)}/${index}`, node, app, state, notes, text: words.join("\n").toLowerCase() };
    }),
  );
}

export function nodeKey({ instance, node }: FleetNode): string {
  return `${instance}/${node}`;
}

export function countNodes(rows: readonly Row[]): number {
  return new Set(rows.map(({ node }) => node)).size;
}

/** A node that fell silent is never counted as ready, whatever it said last. */
function rowState(node: FleetNode, app: FleetApp | undefined): string {
  if (node.report !== "ok") return "unreadable";
  if (node.stale) return "stale";
  return app ? appState(app) : "no-apps";
}

/** A report calls an app missing if it was never deployed, or its target is out of reach. Neither is an outage. */
export function appState({ sequence, unfinished, targetFailing, state }: FleetApp): string {
  if (sequence === null) return `${unfinished?.status ?? "not-deployed"}`;
  return targetFailing ? "unknown" : state;
}

function rowNotes(node: FleetNode, app: FleetApp | undefined): string[] {
  if (!app) return nodeNotes(node);
  return node.stale ? [`Last reported as ${appState(app).replaceAll("-", " ")}`] : appNotes(app);
}

export function nodeNotes({ report, node }: FleetNode): string[] {
  if (report === "ok") return [];
  return [node === "*" ? "The nodes of this instance cannot be listed" : UNREAD[report]];
}

export function appNotes({ unfinished, targetFailing, checkFailing }: FleetApp): string[] {
  return [
    targetFailing && "Its target cannot be read",
    unfinished && `${labelOf(unfinished)} ${UNFINISHED.get(unfinished.status) ?? "did not finish deploying"}`,
    checkFailing && "The check for updates failed",
  ].filter((note) => typeof note === "string");
}

/** A release need not have a label. */
export function labelOf({ version, sequence }: Pick<FleetApp, "version" | "sequence">): string | undefined {
  return version || (typeof sequence === "number" ? `Sequence ${sequence}` : undefined);
}

/** What could run in place of the deployed version: the newest stored one, or else a release that is not pulled. */
export function availableOf({ latest, sequence, version, available }: FleetApp): string | undefined {
  if (!latest || latest.sequence === sequence) return available ?? undefined;
  // A config edit keeps the release's label.
  return latest.version === version ? `Sequence ${latest.sequence}` : labelOf(latest);
}
