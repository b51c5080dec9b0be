import type { VNode } from "preact";
import { useOngoing } from "../api/ongoing.ts";
import { Button } from "../components/button.tsx";
import { Card } from "../components/card.tsx";
import { PageHeader } from "../components/page-header.tsx";
import { ErrorState, Notice } from "../components/states.tsx";
import type { AppPageProps } from "../router.ts";
import { FileChoice } from "./file-choice.tsx";
import { Options } from "./options.tsx";
import { Progress } from "./progress.tsx";
import { Result } from "./result.tsx";
import { UPLOADS, upload } from "./uploads.ts";
import "./upload.css";

export function UploadPage({ app }: AppPageProps): VNode {
  const state = useOngoing(UPLOADS, app) ?? { settings: {} };
  const { file, settings, transfer, outcome, error, isCancelled } = state;
  const onSubmit = (event: Event): void => {
    event.preventDefault();
    if (transfer) return;
    if (file?.size) void upload(app, file, settings);
    else
      UPLOADS.set(app, { file, settings, error: new Error(file ? `${file.name} is empty.` : "Choose a file first.") });
  };
  return (
    <>
      <PageHeader
        title="Upload a release"
        description="For a site with no route to the vendor. The air gap bundle is checked, its images go to your registry, and its release becomes a new version."
      />
      {outcome && <Result outcome={outcome} />}
      {error && <ErrorState title="The upload did not succeed" error={error} />}
      {isCancelled && <Notice title="The upload was cancelled">The agent discards a partial file.</Notice>}
      <Card>
        <form class="stack" onSubmit={onSubmit}>
          <FileChoice
            file={file}
            disabled={Boolean(transfer)}
            onChoose={(file) => UPLOADS.set(app, { file, settings })}
          />
          <Options
            key={app}
            settings={settings}
            disabled={Boolean(transfer)}
            onChange={(settings) => UPLOADS.set(app, { ...state, settings })}
          />
          {file && transfer && <Progress app={app} size={file.size} transfer={transfer} />}
          <div class="row">
            <Button type="submit" variant="primary" busy={Boolean(transfer)}>
              Upload
            </Button>
            {file && transfer && transfer.sent < file.size && (
              <Button
                onClick={({ currentTarget }) => {
                  // This button is about to go, and the focus would go with it.
                  currentTarget.form?.querySelector<HTMLElement>("[type=submit]")?.focus();
                  transfer.cancel();
                }}
              >
                Cancel
              </Button>
            )}
          </div>
        </form>
      </Card>
    </>
  );
}
