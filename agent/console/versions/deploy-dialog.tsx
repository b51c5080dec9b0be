import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { gradeOf } from "../../../core/troubleshoot/verdict.ts";
import { Button } from "../components/button.tsx";
import { ConfirmDialog, Dialog } from "../components/dialog.tsx";
import { ErrorState, Notice } from "../components/states.tsx";
import { Time } from "../components/time.tsx";
import { versionName } from "../dashboard/wording.ts";
import { CheckList, type Checks, useChecks } from "./checks.tsx";
import { Comparison } from "./comparison.tsx";
import { actionName, type History, overrules, runsChecks, standIn, VERBS, type Version, versionAt } from "./history.ts";
import { VerdictBadge } from "./labels.tsx";
import { Obstacles } from "./obstacles.tsx";
import { rollOut } from "./rollouts.ts";

interface Props {
  app: string;
  history: History;
  chosen: Version;
  onChecked(): void;
  onClose(): void;
}

/** What a deploy or rollback would change and overrule, before it starts. */
export function DeployDialog({ app, history, chosen, onChecked, onClose }: Props): VNode {
  const stored = standIn(history, chosen);
  const checks = useChecks(app, stored, onChecked);
  const version = { ...stored, preflight: checks.report.data ?? stored.preflight };
  const [skip, setSkip] = useState(false);
  const { action, sequence, refusal } = version;
  const running = versionAt(history, history.deployed);
  if (refusal !== undefined) {
    return (
      <Dialog title={actionName(version)} onClose={onClose} footer={<Button onClick={onClose}>Close</Button>}>
        <Notice tone="warn" title="This is not allowed">
          <p class="prewrap">{refusal}</p>
        </Notice>
      </Dialog>
    );
  }
  const isOther = running !== undefined && running.sequence !== sequence;
  return (
    <ConfirmDialog
      title={`${actionName(version)}?`}
      confirmLabel={overrules(version) ? `${VERBS[action]} anyway` : VERBS[action]}
      danger={action === "rollback" || overrules(version)}
      wide={isOther}
      onConfirm={() => void rollOut(app, version, skip)}
      onClose={onClose}
    >
      <p class="prewrap">
        {sentenceOf(version, running)}
        {action === "rollback" && " Data that the app has changed since is not restored."}
      </p>
      {stored !== chosen && (
        <Notice>
          Sequence {sequence} was rendered again from sequence {chosen.sequence}, and takes its place.
        </Notice>
      )}
      <Obstacles app={app} version={version} />
      {runsChecks(version) && <CheckSummary checks={checks} />}
      {action !== "rollback" && version.preflight?.state !== "none" && (
        <label class="versions-option">
          <input type="checkbox" checked={skip} onChange={(event) => setSkip(event.currentTarget.checked)} />
          Skip the checks that are not strict
        </label>
      )}
      {isOther && <Comparison app={app} from={running.sequence} to={sequence} />}
    </ConfirmDialog>
  );
}

function sentenceOf(version: Version, running: Version | undefined): string {
  const name = versionName(version);
  if (!running) return `${name} will be the first version deployed.`;
  if (running.sequence !== version.sequence) return `${name} will replace ${versionName(running)}.`;
  return version.action === "rollback"
    ? `${name} will be applied again, in place of the deploy that did not finish.`
    : `${name} will be applied again.`;
}

function CheckSummary({ checks: { report, running, runError, run } }: { checks: Checks }): VNode {
  const { data } = report;
  const doubts = data?.results.filter((result) => gradeOf(result) !== "pass") ?? [];
  const error = runError ?? report.error;
  return (
    <div class="versions-gate">
      <div class="row">
        <h3>Preflight checks</h3>
        {data && <VerdictBadge verdict={data} />}
        <span class="muted">{data && <Time at={data.checkedAt} />}</span>
        <Button small busy={running} onClick={run}>
          {data ? "Run checks again" : "Run checks now"}
        </Button>
      </div>
      {error && <ErrorState title="There are no fresh results" error={error} />}
      {doubts.length > 0 && <CheckList results={doubts} />}
      {data?.state !== "none" && (
        <p class="muted small">They run first. Only a failed strict check stops the deploy.</p>
      )}
    </div>
  );
}
