import type { VNode } from "preact";
import { useEffect, useRef } from "preact/hooks";
import { RequestError } from "../api/client.ts";
import { Button, LinkButton } from "../components/button.tsx";
import { Notice } from "../components/states.tsx";
import { useAppStatus } from "../live/use-apps.ts";
import { useProgress } from "../live/use-progress.ts";
import { CheckList, type Report } from "./checks.tsx";
import { tabHref } from "./labels.tsx";
import { isRunning, type Rollout, rollouts } from "./rollouts.ts";

/** How this tab's deploy is going or ended; or that another is under way. */
export function RolloutNotice({ app, rollout }: { app: string; rollout: Rollout | undefined }): VNode | null {
  const status = useAppStatus(app);
  const other = status?.unfinished?.status === "deploying" ? status.unfinished : undefined;
  const running = isRunning(rollout);
  const progress = useProgress(app, "manual deploy", running || other !== undefined);
  const frame = useRef<HTMLDivElement>(null);
  // The button that started it is disabled now, and may be far down the page.
  useEffect(() => {
    if (running) frame.current?.focus();
  }, [running]);
  // "Is deployed" stops being true when anything else is.
  const deployed = status?.sequence;
  useEffect(() => {
    const result = rollouts.get(app)?.result;
    if (result && deployed !== undefined && deployed !== result.sequence) rollouts.set(app, undefined);
  }, [app, deployed]);

  const current = running ? rollout?.version : other;
  const verb = running && rollout?.version.action === "rollback" ? "Rolling back to" : "Deploying";
  if (!running && status?.unfinished?.status === "interrupted") {
    return (
      <Notice tone="warn" title={`The deploy of sequence ${status.unfinished.sequence} was cut off`}>
        <p>It may be partly applied. Deploy it again to finish, or choose another version.</p>
      </Notice>
    );
  }
  if (!current && !rollout) return null;
  return (
    <div class="versions-rollout" ref={frame} tabIndex={-1}>
      {current ? (
        <Notice title={`${verb} sequence ${current.sequence}`}>
          <p class="versions-progress">
            <span class="spinner" aria-hidden="true" />
            <span class="prewrap">{progress ?? (running ? "Starting" : "Under way")}…</span>
          </p>
          <p class="muted small">It goes on if you leave this page.</p>
        </Notice>
      ) : (
        rollout && <Outcome app={app} rollout={rollout} />
      )}
    </div>
  );
}

function Outcome({ app, rollout: { version, result, error } }: { app: string; rollout: Rollout }): VNode {
  const close = (): void => {
    document.querySelector("main")?.focus({ preventScroll: true });
    rollouts.set(app, undefined);
  };
  const dismiss = (
    <Button small onClick={close}>
      Dismiss
    </Button>
  );
  if (result) {
    const { sequence, warnings } = result;
    return (
      <Notice tone={warnings.length > 0 ? "warn" : "good"} title={`Sequence ${sequence} is deployed`} actions={dismiss}>
        {warnings.length > 0 && (
          <ul class="versions-warnings prewrap" aria-label="Warnings">
            {warnings.map((warning) => (
              <li key={warning}>{warning}</li>
            ))}
          </ul>
        )}
      </Notice>
    );
  }
  const refused = error instanceof RequestError ? error : undefined;
  const report = refused?.fields.preflight as Report | undefined;
  if (report) {
    const actions = (
      <>
        <LinkButton small href={tabHref(app, report.sequence, "preflight")}>
          See all checks
        </LinkButton>
        {dismiss}
      </>
    );
    return (
      <Notice tone="bad" title={`Preflight checks stopped sequence ${report.sequence}`} actions={actions}>
        <p>Nothing was changed. A strict check cannot be skipped: mend the cause, then deploy again.</p>
        <CheckList results={report.results.filter(({ isFail, strict }) => isFail && strict)} />
      </Notice>
    );
  }
  // The work does not end with the connection, and a proxy may answer in the agent's place.
  if (refused && [0, 502, 504].includes(refused.status)) {
    return (
      <Notice tone="warn" title={`No answer came about sequence ${version.sequence}`} actions={dismiss}>
        <p>{refused.message}. The deploy may have gone on: the version's status tells how it ended.</p>
      </Notice>
    );
  }
  return (
    <Notice tone="bad" title={`Sequence ${version.sequence} was not deployed`} actions={dismiss}>
      <p class="prewrap">{error?.message}</p>
    </Notice>
  );
}
