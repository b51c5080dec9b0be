import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { api, path } from "../api/client.ts";
import { Ongoing, useOngoing } from "../api/ongoing.ts";
import { asError } from "../api/use-load.ts";
import { Button } from "../components/button.tsx";
import { Card } from "../components/card.tsx";
import { ErrorState } from "../components/states.tsx";
import { toast } from "../components/toast.tsx";
import { useApps } from "../live/use-apps.ts";
import { useProgress } from "../live/use-progress.ts";
import { navigate } from "../router.ts";
import type { Bundle } from "./shapes.ts";

interface Collection {
  app?: string | undefined;
  /** Kept for the next bundle, which would otherwise hold what they hide. */
  redactors: string;
  isRunning?: boolean;
  error?: Error;
}

/** By the address of the page that started it. */
const COLLECTIONS = new Ongoing<Collection>();

const EXAMPLE = `apiVersion: troubleshoot.sh/v1beta2
kind: Redactor
spec:
  redactors:
    - name: our-domain
      removals:
        values: [corp.example.com]`;

export function bundlesRoute(app: string | undefined): string {
  return app === undefined ? "/support-bundles" : path`/apps/${app}/support-bundles`;
}

/** The API numbers its list of texts, and the page has only one. */
function withFieldName(message: string): string {
  return message.replace(/redactors\[0\](?::(\d+))?/g, (_, line) => `Your redactors${line ? `, line ${line}` : ""}`);
}

async function collect(home: string, app: string | undefined, redactors: string): Promise<void> {
  COLLECTIONS.set(home, { app, redactors, isRunning: true });
  try {
    const body = { redactors: redactors.trim() ? [redactors] : [] };
    const { id, warnings } = await api.post<Bundle & { warnings: string[] }>(bundlesRoute(app), body);
    COLLECTIONS.set(home, { app, redactors });
    if (warnings.length > 0) toast(warnings.join("\n"), "warn");
    if (COLLECTIONS.isShown(home)) navigate(`${home}/${id}`);
    else toast("The support bundle is ready");
  } catch (thrown) {
    const error = new Error(withFieldName(asError(thrown).message));
    COLLECTIONS.set(home, { app, redactors, error });
    if (!COLLECTIONS.isShown(home)) toast(`No support bundle was collected: ${error.message}`, "bad");
  }
}

export function Collect({ app, home }: { app: string | undefined; home: string }): VNode {
  const collection = useOngoing(COLLECTIONS, home) ?? { redactors: "" };
  const { redactors, isRunning = false, error } = collection;
  const [startsOpen] = useState(redactors !== "");
  const { apps = [], unreadable } = useApps();
  const names = [...apps, ...unreadable].map((status) => status.app);
  const chosen = app ?? names.find((name) => name === collection.app) ?? names[0];
  const step = useProgress(chosen ?? "", "support-bundle", isRunning && chosen !== undefined);
  const change = (fields: Partial<Collection>): void => COLLECTIONS.set(home, { ...collection, ...fields });
  return (
    <Card>
      <div class="stack">
        <div class="row">
          {app === undefined && names.length > 1 && (
            <select
              aria-label="App"
              value={chosen}
              disabled={isRunning}
              onChange={({ currentTarget }) => change({ app: currentTarget.value })}
            >
              {names.map((name) => (
                <option key={name}>{name}</option>
              ))}
            </select>
          )}
          <Button variant="primary" busy={isRunning} onClick={() => collect(home, chosen, redactors)}>
            Collect a bundle
          </Button>
          <p class="muted" role="status">
            {isRunning ? `${step ?? "Collecting"}…` : "It stays in your store until you send it."}
          </p>
        </div>
        {error && <ErrorState title="No bundle was collected" error={error} />}
        <details open={startsOpen}>
          <summary>Your own redactors</summary>
          <label class="support-redactors">
            <span class="muted">Redactor specs in YAML, which run after the built-in ones and the release's</span>
            <textarea
              class="mono"
              rows={8}
              wrap="off"
              spellcheck={false}
              placeholder={EXAMPLE}
              value={redactors}
              readOnly={isRunning}
              onInput={({ currentTarget }) => change({ redactors: currentTarget.value })}
            />
          </label>
        </details>
      </div>
    </Card>
  );
}
