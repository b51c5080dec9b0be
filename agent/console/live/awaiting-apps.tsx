import type { VNode } from "preact";
import { ErrorState, Loading } from "../components/states.tsx";
import { refreshApps } from "./use-apps.ts";

/** Stands in for the apps until the first answer. */
export function AwaitingApps({ error }: { error: Error | undefined }): VNode {
  return error ? <ErrorState error={error} onRetry={refreshApps} /> : <Loading />;
}
