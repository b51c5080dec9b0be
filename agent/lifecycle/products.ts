import type { ProductFacts } from "../../core/apollo/dependencies.ts";
import { InputError, type Problem } from "../../core/errors.ts";
import type { HistoryEvent, VersionRecord } from "../store/history.ts";
import { type App, installedApp, refreshApp } from "../store/store.ts";
import type { Agent } from "./agent.ts";

/** Begins each line of the reason for a hold that ends by itself once the other products fit. */
const MARK = "Dependency: ";

/** What would break if the named app were this product, beside the instance's other apps. */
export async function conflictsOf(agent: Agent, name: string, product: ProductFacts | undefined): Promise<Problem[]> {
  if (!product) return [];
  const others = (await agent.store.apps()).flatMap((app) => {
    const other = app.name === name ? undefined : standing(app)?.product;
    return other ? [{ app: app.name, product: other }] : [];
  });
  const { dependencyProblems } = await import("../../core/apollo/dependencies.ts");
  return dependencyProblems(product, others);
}

/** What other products must reckon with: the deployed version, or else the newest that could be. */
function standing({ history: { versions, deployed } }: App): VersionRecord | undefined {
  return versions.findLast(({ sequence, status, rendered }) =>
    deployed === undefined ? rendered && status !== "held" : sequence === deployed,
  );
}

/** Lines for the history. They name only products and versions, so an encrypted instance keeps them too. */
export function conflictLines(conflicts: readonly Problem[]): string[] {
  return conflicts.map(({ problem }) => MARK + problem);
}

/** Holds the latest version if another product has moved against it, and lets it go once all of them fit. */
export async function reviewHold(agent: Agent, known: App): Promise<App> {
  for (let app = known; ; app = await refreshApp(app)) {
    const { sequence, status, problem: before, product } = app.latest;
    const isWaiting = status === "held" && before?.split("\n").every((line) => line.startsWith(MARK));
    if (!product || !(isWaiting || status === "pending")) return app;
    const problem = conflictLines(await conflictsOf(agent, app.name, product)).join("\n") || undefined;
    if (problem === before) return app;
    const stamp = { at: agent.now().toISOString(), by: agent.actor };
    const event: HistoryEvent = { type: "marked", sequence, status: problem ? "held" : "pending", problem, ...stamp };
    const history = await app.store.commit(app.history, [event]);
    const next = history && installedApp(app.store, history);
    if (next) return next;
  }
}

/**
 * The last look before a version is deployed. An operator who names it is only warned: products that must move
 * together could not move otherwise.
 * @throws {InputError}
 */
export async function guardProducts(agent: Agent, app: App, record: VersionRecord, isNamed: boolean): Promise<void> {
  if (record.sequence === app.history.deployed || record.status === "deploying") return;
  const conflicts = await conflictsOf(agent, app.name, record.product);
  if (conflicts.length === 0) return;
  if (!isNamed) {
    const problem = `Sequence ${record.sequence} of ${app.name} does not fit the other products, and nothing was changed`;
    throw new InputError([
      ...conflicts,
      { problem, remedy: `To deploy it anyway, pass --sequence ${record.sequence}` },
    ]);
  }
  // The reason of a held version is told already.
  if (record.status !== "held") for (const conflict of conflicts) agent.report.warn(conflict);
}
