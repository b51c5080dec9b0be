import type { VNode } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { formatCount } from "../../../core/wording.ts";
import type { ConfigPreview, ConfigView } from "../../api/routes/config-shapes.ts";
import { api, path, RequestError } from "../api/client.ts";
import { asError } from "../api/use-load.ts";
import { Button } from "../components/button.tsx";
import { ConfirmDialog } from "../components/dialog.tsx";
import { Empty, ErrorState } from "../components/states.tsx";
import { toast } from "../components/toast.tsx";
import { versionHref } from "../dashboard/labels.tsx";
import { refreshApps } from "../live/use-apps.ts";
import { navigate, useLeaveGuard } from "../router.ts";
import { bodyOf, type Edit, NO_EDIT, sizeOf, withValue } from "./edit.ts";
import { GroupLinks, Groups } from "./form.tsx";
import { FormModel } from "./form-model.ts";
import type { Give } from "./item.tsx";
import { Conflict, Problems } from "./notices.tsx";
import { Review } from "./review.tsx";
import { useCheck } from "./use-check.ts";
import { YamlEditor } from "./yaml-editor.tsx";

interface Props {
  app: string;
  latest: ConfigView;
  /** `latest` turned out to be behind. */
  onBehind(): void;
}

export function Editor({ app, latest, onBehind }: Props): VNode {
  const [{ edit, on }, setDraft] = useState({ edit: NO_EDIT, on: latest });
  const count = sizeOf(edit);
  const base = count > 0 ? on : latest;
  const isOvertaken = base.sequence !== latest.sequence;
  const change = (next: (edit: Edit) => Edit): void => setDraft((old) => ({ edit: next(old.edit), on: base }));
  const check = useCheck(app, base, edit);
  const model = new FormModel(base, check.checked, edit);
  const give: Give = (key, given) => change((old) => withValue(old, key, model.entered(key, given)));
  useLeaveGuard(count > 0, "Leave without saving your changes?");

  const [reviewed, setReviewed] = useState<{ edit: Edit; preview?: ConfigPreview; error?: Error }>();
  const [isDiscarding, setDiscarding] = useState(false);
  // Typing on makes an answer about the earlier edit void.
  const review = reviewed?.edit === edit ? reviewed : undefined;
  const { preview } = review ?? {};
  const isBusy = Boolean(review && !preview && !review.error);
  const form = useRef<HTMLFormElement>(null);
  const shownEdit = useRef(edit);
  shownEdit.current = edit;

  const startReview = async (): Promise<void> => {
    if (count === 0 || isOvertaken || isBusy) return;
    setReviewed({ edit });
    try {
      const preview = await api.post<ConfigPreview>(path`/apps/${app}/config/preview`, bodyOf(edit));
      if (shownEdit.current !== edit) return;
      if (preview.status === "refused") check.replace({ ...preview, edit });
      const isBehind = preview.sequence !== base.sequence;
      setReviewed(isBehind ? undefined : { edit, preview });
      if (isBehind) onBehind();
    } catch (thrown) {
      if (shownEdit.current === edit) setReviewed({ edit, error: asError(thrown) });
    }
  };
  useLayoutEffect(() => {
    if (preview?.status !== "refused") return;
    // An empty required field does not stop a save, so it comes last.
    const find = (selector: string): HTMLElement | null | undefined =>
      form.current?.querySelector<HTMLElement>(selector);
    (find('[data-refused="true"] :is(input, select, textarea)') ?? find('[aria-invalid="true"]'))?.focus();
  }, [preview]);

  const save = async (): Promise<void> => {
    try {
      const body = { ...bodyOf(edit), ifSequence: base.sequence };
      const { sequence } = await api.put<{ sequence: number }>(path`/apps/${app}/config`, body);
      toast(`Saved as sequence ${sequence}`);
      refreshApps();
      navigate(versionHref(app, sequence), { force: true });
    } catch (thrown) {
      if (!(thrown instanceof RequestError && thrown.status === 409 && "sequence" in thrown.fields)) throw thrown;
      onBehind();
    }
  };

  if (model.groups.length === 0 && base.documents.length === 0 && count === 0)
    return <Empty title="This release has no settings">A later release may add some.</Empty>;
  const others = model.otherProblems();
  // Groups that are switched off count too, so that the form stays in place when one appears.
  const hasLinks = (base.groups ?? []).filter(({ items }) => items.some(({ hidden }) => !hidden)).length > 1;
  const problems = model.errorCount() + check.checked.problems.filter(({ document }) => document).length;
  const onSubmit = (event: Event): void => {
    event.preventDefault();
    void startReview();
  };
  return (
    <div class={hasLinks ? "config config-with-nav" : base.documents.length > 0 ? "config" : "config config-alone"}>
      {hasLinks && <GroupLinks model={model} />}
      <form ref={form} class="stack" aria-label="Settings" noValidate onSubmit={onSubmit}>
        <Groups model={model} onGive={give} />
        <YamlEditor
          documents={base.documents}
          edits={edit.documents}
          problems={check.checked.problems}
          onChange={(documents) => change((old) => ({ ...old, documents }))}
        />
        <div class="config-bar">
          <div class="config-bar-notices">
            {isOvertaken && (
              <Conflict base={base} latest={latest} edit={edit} onEdit={(edit) => setDraft({ edit, on: latest })} />
            )}
            {others.length > 0 && <Problems problems={others} edit={edit} onEdit={(next) => change(() => next)} />}
            {review?.error ? (
              <ErrorState title="The changes could not be worked out" error={review.error} />
            ) : (
              check.error && (
                <ErrorState title="Your edits could not be checked" error={check.error} onRetry={check.retry} />
              )
            )}
          </div>
          <div class="row">
            <p class="config-count" role="status">
              {count > 0 ? formatCount(count, "unsaved change") : <span class="muted">No unsaved changes</span>}
              {problems > 0 && <span class="config-error"> · {formatCount(problems, "problem")}</span>}
            </p>
            <Button disabled={count === 0} onClick={() => setDiscarding(true)}>
              Discard
            </Button>
            <Button type="submit" variant="primary" busy={isBusy} disabled={count === 0 || isOvertaken}>
              Review changes
            </Button>
          </div>
        </div>
      </form>
      {preview && preview.status !== "refused" && (
        <Review edit={edit} preview={preview} onSave={save} onClose={() => setReviewed(undefined)} />
      )}
      {isDiscarding && (
        <ConfirmDialog
          title={`Discard ${formatCount(count, "unsaved change")}?`}
          confirmLabel="Discard"
          danger
          onConfirm={() => change(() => NO_EDIT)}
          onClose={() => setDiscarding(false)}
        >
          <p>The page goes back to the settings of sequence {latest.sequence}.</p>
        </ConfirmDialog>
      )}
    </div>
  );
}
