import type { VNode } from "preact";
import { Button } from "../components/button.tsx";
import { Card } from "../components/card.tsx";
import { GRADES } from "../components/grades.ts";
import { Empty, ErrorState, Loaded, Notice } from "../components/states.tsx";
import { Time } from "../components/time.tsx";
import { useProgress } from "../live/use-progress.ts";
import { CheckList, type Report, useChecks } from "./checks.tsx";
import type { Version } from "./history.ts";

const BLOCKS: Record<Report["blocks"], string> = {
  all: "A strict check failed, so this version cannot be deployed until it passes.",
  automatic: "This stops an automatic deploy. You can still deploy it yourself.",
  none: "Nothing here stops a deploy.",
};

export function PreflightTab({ app, version, onRun }: { app: string; version: Version; onRun(): void }): VNode {
  const { report, running, runError, run } = useChecks(app, version, onRun);
  const progress = useProgress(app, "preflight", running);
  if (!version.rendered) return <Empty title="There is nothing to check">This version has no rendered result.</Empty>;
  const actions = (
    <>
      <span class="muted small" role="status">
        {progress}
      </span>
      <Button small busy={running} onClick={run}>
        {report.data ? "Run checks again" : "Run checks"}
      </Button>
    </>
  );
  return (
    <Card title="Results" actions={actions}>
      <div class="stack">
        {runError && <ErrorState title="The checks could not run" error={runError} />}
        <Loaded load={report}>
          {(data) =>
            data ? (
              <Results report={data} />
            ) : (
              <Empty title="No results are stored">If the release has checks, they run before it is deployed.</Empty>
            )
          }
        </Loaded>
      </div>
    </Card>
  );
}

function Results({ report: { counts, blocks, checkedAt, results, errors } }: { report: Report }): VNode {
  if (results.length + errors.length === 0) return <Empty title="This release has no preflight checks" />;
  const tally = GRADES.filter(({ grade }) => counts[grade] > 0).map(
    ({ grade, label }) => `${counts[grade]} ${label.toLowerCase()}`,
  );
  return (
    <>
      <p class="muted">
        Checked <Time at={checkedAt} />
        {tally.length > 0 && `: ${tally.join(", ")}`}. {BLOCKS[blocks]}
      </p>
      {errors.length > 0 && (
        <Notice tone="warn" title="Some facts could not be collected">
          <ul class="versions-warnings prewrap">
            {errors.map(({ error }) => (
              <li key={error}>{error}</li>
            ))}
          </ul>
        </Notice>
      )}
      <CheckList results={results} />
    </>
  );
}
