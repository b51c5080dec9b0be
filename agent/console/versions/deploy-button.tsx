import type { VNode } from "preact";
import { Button } from "../components/button.tsx";
import { actionName, type History, nextUp, VERBS, type Version } from "./history.ts";

/** What the list and a version's page share. */
export interface View {
  app: string;
  history: History;
  /** While this tab's deploy runs. */
  isBusy: boolean;
  /** Opens the confirmation. */
  choose(sequence: number): void;
}

/** One that would be refused still opens, to say why. */
export function DeployButton({
  view,
  version,
  small,
}: {
  view: View;
  version: Version;
  small?: boolean;
}): VNode | null {
  if (!version.rendered) return null;
  return (
    <Button
      small={small}
      variant={version === nextUp(view.history) ? "primary" : "secondary"}
      class={version.refusal === undefined ? undefined : "versions-refused"}
      title={version.refusal}
      aria-label={actionName(version)}
      disabled={view.isBusy}
      onClick={() => view.choose(version.sequence)}
    >
      {VERBS[version.action]}
    </Button>
  );
}
