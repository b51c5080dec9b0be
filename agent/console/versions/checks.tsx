import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { gradeOf } from "../../../core/troubleshoot/verdict.ts";
import type { PREFLIGHT_REPORT } from "../../api/routes/shapes.ts";
import { type Answer, api, path } from "../api/client.ts";
import { asError, type Load, useLoad } from "../api/use-load.ts";
import { Badge } from "../components/badge.tsx";
import { GRADES } from "../components/grades.ts";
import { safeLink } from "../components/markdown-nodes.ts";
import type { Version } from "./history.ts";

export type Report = Answer<typeof PREFLIGHT_REPORT>;

export interface Checks {
  /** Its data is null if the checks have never run. */
  report: Load<Report | null>;
  running: boolean;
  runError: Error | undefined;
  run(): Promise<void>;
}

/** A version's last results, and a way to get fresh ones. */
export function useChecks(app: string, { sequence, preflight }: Version, onRun: () => void): Checks {
  const route = path`/apps/${app}/preflights`;
  const stored = useLoad(
    async (signal) => (preflight ? api.get<Report>(route, { query: { sequence }, signal }) : null),
    [route, sequence, preflight?.checkedAt],
  );
  const [state, setState] = useState<{ running?: boolean; fresh?: Report; error?: Error }>({});
  const run = async (): Promise<void> => {
    setState((old) => ({ fresh: old.fresh, running: true }));
    try {
      setState({ fresh: await api.post<Report>(route, { sequence }) });
      onRun();
    } catch (error) {
      setState({ error: asError(error) });
    }
  };
  // A run that finds no checks is not stored.
  const { fresh, running = false, error } = state;
  const isFresh = fresh?.sequence === sequence && fresh.checkedAt >= (preflight?.checkedAt ?? "");
  return { report: isFresh ? { ...stored, data: fresh, error: undefined } : stored, running, runError: error, run };
}

export function CheckList({ results }: { results: Report["results"] }): VNode {
  return (
    <ul class="versions-checks">
      {GRADES.flatMap(({ grade, label, tone }) =>
        results.map((result, index) => {
          if (gradeOf(result) !== grade) return null;
          const href = result.uri && safeLink(result.uri);
          return (
            <li key={index}>
              <Badge tone={tone}>{label}</Badge>
              <div>
                <p class="row">
                  <strong class="prewrap">{result.title}</strong>
                  {result.strict && <Badge>Strict</Badge>}
                </p>
                {result.message && <p class="prewrap">{result.message}</p>}
                {href && (
                  <a class="prewrap small" href={href} target="_blank" rel="noopener noreferrer">
                    {href}
                  </a>
                )}
              </div>
            </li>
          );
        }),
      )}
    </ul>
  );
}
