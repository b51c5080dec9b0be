import type { VNode } from "preact";
import { path } from "../api/client.ts";
import { LinkButton } from "../components/button.tsx";
import { Notice } from "../components/states.tsx";
import { problemOf, type Version } from "./history.ts";

const TITLES: Partial<Record<Version["status"], string>> = {
  held: "This version is held",
  "needs-config": "This version needs config",
  failed: "This version failed",
};

/** Why a version is held, needs config, failed or was recalled. The config page edits the latest version alone. */
export function Obstacles({ app, version, isLatest }: { app: string; version: Version; isLatest?: boolean }): VNode {
  const { status, recalled } = version;
  const problem = problemOf(version);
  const configure = isLatest && status !== "failed" && (
    <LinkButton small href={path`/apps/${app}/config`}>
      Configure
    </LinkButton>
  );
  return (
    <>
      {problem !== undefined && (
        <Notice
          tone={status === "failed" ? "bad" : "warn"}
          title={TITLES[status]}
          actions={!version.rendered && configure}
        >
          <p class="prewrap">{problem}</p>
        </Notice>
      )}
      {recalled !== undefined && (
        <Notice tone="warn" title="The vendor recalled this release">
          <p class="prewrap">{recalled}</p>
        </Notice>
      )}
    </>
  );
}
