import type { VNode } from "preact";
import type { ConfigPreview } from "../../api/routes/config-shapes.ts";
import { ConfirmDialog } from "../components/dialog.tsx";
import { Notice } from "../components/states.tsx";
import { Changes } from "../diff/changes.tsx";
import { type Edit, entriesOf, titleOf } from "./edit.ts";
import { sentenceOf } from "./form-model.ts";

interface Props {
  edit: Edit;
  preview: ConfigPreview;
  onSave(): Promise<void>;
  onClose(): void;
}

export function Review({ edit, preview, onSave, onClose }: Props): VNode {
  const { sequence, status, changed, changes, problems, warnings } = preview;
  const entries = entriesOf(preview.groups);
  // A removed instance is no longer in the form, but its item is.
  const edited = new Set(
    [...edit.values.keys()].map((key) => (entries.get(key) ?? entries.get(key.split("/")[0] ?? ""))?.item),
  );
  const titles = [...edited].flatMap((item) => (item ? [titleOf(item) + (item.when ? "" : " (switched off)")] : []));
  const reasons = problems.map((problem) => {
    const item = entries.get(problem.key ?? "")?.item;
    if (item?.missing) return `${titleOf(item)} needs a value`;
    return [problem.file && [problem.file, problem.line].filter(Boolean).join(":"), sentenceOf(problem)]
      .filter(Boolean)
      .join(": ");
  });
  const outcome = status === "held" ? "it will be held" : "it will need more config";
  return (
    <ConfirmDialog
      title="Review changes"
      wide
      confirmLabel="Save"
      disabled={!changed}
      onConfirm={onSave}
      onClose={onClose}
    >
      <p>
        {changed
          ? `Saving stores these settings as sequence ${sequence + 1}.`
          : `These settings are the same as those of sequence ${sequence}, so there is nothing to save.`}
        {titles.length > 0 && <span class="muted"> Edited: {titles.join(", ")}.</span>}
      </p>
      {changed && status !== "pending" && <Listed title={`It cannot be deployed: ${outcome}`} lines={reasons} />}
      {warnings.length > 0 && <Listed title="Warnings" lines={warnings} />}
      {changed && changes && <Changes changes={changes} />}
    </ConfirmDialog>
  );
}

function Listed({ title, lines }: { title: string; lines: readonly string[] }): VNode {
  return (
    <Notice tone="warn" title={title}>
      {[...new Set(lines)].map((line) => (
        <p key={line} class="prewrap">
          {line}
        </p>
      ))}
    </Notice>
  );
}
