import type { VNode } from "preact";
import type { OUTCOME } from "../../api/routes/shapes.ts";
import { type Answer, api, path } from "../api/client.ts";
import { Ongoing, useOngoing } from "../api/ongoing.ts";
import { asError } from "../api/use-load.ts";
import { Button } from "../components/button.tsx";
import { ErrorState, Notice } from "../components/states.tsx";
import { Time } from "../components/time.tsx";
import { toast } from "../components/toast.tsx";
import { type AppStatus, refreshApps } from "../live/use-apps.ts";
import { useProgress } from "../live/use-progress.ts";
import { versionName } from "./wording.ts";

/** A failure stands until a check works, so it is kept with the time of the last one that did. */
const checks = new Ongoing<"running" | { error: Error; succeededAt: string | undefined }>();

async function check(app: string, succeededAt: string | undefined): Promise<void> {
  checks.set(app, "running");
  try {
    const outcome = await api.post<Answer<typeof OUTCOME.schema>>(path`/apps/${app}/pull`);
    const count = outcome.versions.length;
    const stored = count > 1 ? `Stored ${count} versions, up to` : "Stored";
    toast(outcome.stored ? `${stored} ${versionName(outcome)} of ${app}` : `There is nothing new for ${app}`);
    if (outcome.warnings.length > 0) toast(outcome.warnings.join("\n"), "warn");
    checks.set(app, undefined);
  } catch (thrown) {
    const error = asError(thrown);
    if (!checks.isShown(app)) toast(`The check for updates of ${app} failed: ${error.message}`, "bad");
    checks.set(app, { error, succeededAt });
  }
  refreshApps();
}

export function UpdateButton({ status: { app, lastCheck } }: { status: AppStatus }): VNode {
  const busy = useOngoing(checks, app) === "running";
  const progress = useProgress(app, "manual pull", busy);
  return (
    <>
      <span class="muted small dashboard-progress" role="status">
        {busy && (progress ?? "Checking…")}
      </span>
      <Button busy={busy} onClick={() => check(app, lastCheck?.succeededAt)}>
        Check for updates
      </Button>
    </>
  );
}

/** The operator's own failed check is told in full. The service's are known by their first line. */
export function UpdateResult({ status }: { status: AppStatus }): VNode | null {
  const own = useOngoing(checks, status.app);
  if (typeof own === "object" && own.succeededAt === status.lastCheck?.succeededAt) {
    return <ErrorState title="The check for updates failed" error={own.error} />;
  }
  const { lastCheck, refusedBundles } = status;
  const [refused] = refusedBundles ?? [];
  if (!lastCheck?.error || (refused && lastCheck.error.startsWith(`${refused.file}: `))) return null;
  const { failures, error, succeededAt } = lastCheck;
  return (
    <Notice tone="warn" title={`The last ${failures > 1 ? `${failures} checks` : "check"} for updates failed`}>
      <p class="prewrap">{error}</p>
      {succeededAt && (
        <p class="muted">
          Last success: <Time at={succeededAt} />
        </p>
      )}
    </Notice>
  );
}
