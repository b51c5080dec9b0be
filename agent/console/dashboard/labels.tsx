import type { VNode } from "preact";
import { path } from "../api/client.ts";
import { StatusBadge } from "../components/badge.tsx";
import type { AppStatus } from "../live/use-apps.ts";
import { stateOf } from "./wording.ts";

export function AppState({ status }: { status: AppStatus }): VNode {
  return <StatusBadge status={stateOf(status)} />;
}

export function versionHref(app: string, sequence: number): string {
  return path`/apps/${app}/versions/${sequence}`;
}
