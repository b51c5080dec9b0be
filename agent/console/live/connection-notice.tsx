import type { VNode } from "preact";
import type { RequestError } from "../api/client.ts";
import { Button } from "../components/button.tsx";
import { Notice } from "../components/states.tsx";
import { Time } from "../components/time.tsx";
import { refreshApps, useApps } from "./use-apps.ts";

/** Keeps an old "Ready" from being taken for the present. */
export function ConnectionNotice(): VNode | null {
  const { isLost, error, heardAt } = useApps();
  if (!isLost || !error || !heardAt) return null;
  const title = (error as RequestError).status === 0 ? "The connection is lost" : "The status cannot be updated";
  const retry = (
    <Button small onClick={refreshApps}>
      Try now
    </Button>
  );
  return (
    <Notice tone="warn" title={title} actions={retry}>
      <p class="prewrap">
        {error.message.replace(/\.$/, "")}. What you see dates from <Time at={heardAt} absolute />, and catches up once
        the service answers.
      </p>
    </Notice>
  );
}
