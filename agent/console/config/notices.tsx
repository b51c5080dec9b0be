import type { VNode } from "preact";
import type { ConfigProblem, ConfigView } from "../../api/routes/config-shapes.ts";
import { Button } from "../components/button.tsx";
import { Notice } from "../components/states.tsx";
import { clashesOf, type Edit, withValue } from "./edit.ts";
import { sentenceOf } from "./form-model.ts";

interface EditProps {
  edit: Edit;
  onEdit(edit: Edit): void;
}

/** A version was stored under an unsaved edit. */
export function Conflict({ base, latest, edit, onEdit }: EditProps & { base: ConfigView; latest: ConfigView }): VNode {
  const { titles, rest } = clashesOf(edit, base, latest);
  const clashes = titles.length > 0;
  const actions = (
    <>
      <Button small onClick={() => onEdit(edit)}>
        {clashes ? "Keep mine" : "Continue from it"}
      </Button>
      {clashes && (
        <Button small onClick={() => onEdit(rest)}>
          Take theirs
        </Button>
      )}
    </>
  );
  return (
    <Notice tone="warn" title={`Sequence ${latest.sequence} was stored while you were editing`} actions={actions}>
      <p>
        {clashes
          ? `It also changes: ${titles.join(", ")}. Your other edits stay either way.`
          : "Your edits are not saved yet, and will be made on top of it."}
      </p>
    </Notice>
  );
}

/** Those with no field to stand beside. An edit to a field that has gone from the form can be dropped here. */
export function Problems({ problems, edit, onEdit }: EditProps & { problems: ConfigProblem[] }): VNode {
  return (
    <Notice tone="bad" title="These settings cannot be saved">
      {problems.map((problem) => {
        const { key, file, line, detail } = problem;
        return (
          <div key={`${key} ${file} ${line} ${problem.problem}`} class="config-problem">
            <p class="prewrap">
              {file && <code>{line ? `${file}:${line}` : file}</code>} {sentenceOf(problem)}
            </p>
            {detail && <pre class="prewrap">{detail}</pre>}
            {key !== undefined && edit.values.has(key) && (
              <Button small onClick={() => onEdit(withValue(edit, key, undefined))}>
                Undo this edit
              </Button>
            )}
          </div>
        );
      })}
    </Notice>
  );
}
