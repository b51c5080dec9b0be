import type { VNode } from "preact";
import type { VERSION } from "../../api/routes/shapes.ts";
import { type Answer, path } from "../api/client.ts";
import { useGet } from "../api/use-load.ts";
import { LinkButton } from "../components/button.tsx";
import { Notice } from "../components/states.tsx";
import type { AppStatus } from "../live/use-apps.ts";
import { versionHref } from "./labels.tsx";
import { UNFINISHED_WORDS, versionName } from "./wording.ts";

const UNFINISHED_TONES = { deploying: "info", interrupted: "warn", failed: "bad" } as const;

/** What the operator should know of, each with the way to mend it. */
export function Attention({ status }: { status: AppStatus }): VNode {
  const { app, unfinished, latest, refusedBundles = [] } = status;
  return (
    <>
      {unfinished && (
        <Notice
          tone={UNFINISHED_TONES[unfinished.status]}
          title={`${versionName(unfinished)} ${UNFINISHED_WORDS[unfinished.status]}`}
          actions={
            <LinkButton small href={versionHref(app, unfinished.sequence)}>
              See the version
            </LinkButton>
          }
        >
          {unfinished.problem && <p class="prewrap dashboard-excerpt">{unfinished.problem}</p>}
        </Notice>
      )}
      {(latest.status === "held" || latest.status === "needs-config") && (
        <Obstacle key={`${latest.sequence} ${latest.status}`} status={status} />
      )}
      {latest.recalled !== undefined && (
        <Notice tone="warn" title={`${versionName(latest)} was recalled by the vendor`}>
          <p class="prewrap">{latest.recalled}</p>
        </Notice>
      )}
      {refusedBundles.map(({ file, problem }) => (
        <Notice key={file} tone="warn" title="A bundle in the drop folder was refused">
          <p class="prewrap">
            {file}: {problem}
          </p>
        </Notice>
      ))}
    </>
  );
}

function Obstacle({ status: { app, latest } }: { status: AppStatus }): VNode {
  const { data } = useGet<{ versions: Answer<typeof VERSION>[] }>(path`/apps/${app}/versions`);
  const reason = data?.versions.find(({ sequence }) => sequence === latest.sequence)?.reason;
  const [words, action, href] =
    latest.status === "held"
      ? ["is held", "See the version", versionHref(app, latest.sequence)]
      : ["needs config", "Configure", path`/apps/${app}/config`];
  const link = (
    <LinkButton small href={href}>
      {action}
    </LinkButton>
  );
  return (
    <Notice tone="warn" title={`${versionName(latest)} ${words}`} actions={link}>
      {reason && <p class="prewrap dashboard-excerpt">{reason}</p>}
    </Notice>
  );
}
