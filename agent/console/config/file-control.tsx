import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { formatBytes } from "../../../core/wording.ts";
import { asError } from "../api/use-load.ts";
import type { ControlProps } from "./controls.tsx";
import type { ChosenFile } from "./edit.ts";

/** As base64, it fits the API's limit for an edit. */
const MOST_BYTES = 10_000_000;

function read(file: File): Promise<ChosenFile> {
  return new Promise((resolve, reject) => {
    if (file.size === 0) throw new Error(`${file.name} is empty`);
    if (file.size > MOST_BYTES)
      throw new Error(`${file.name} has ${formatBytes(file.size)}, and the limit is ${formatBytes(MOST_BYTES)}`);
    const reader = new FileReader();
    reader.onload = () => {
      const url = String(reader.result);
      resolve({ filename: file.name, base64: url.slice(url.lastIndexOf(",") + 1) });
    };
    reader.onerror = () => reject(new Error(`${file.name} could not be read`));
    reader.readAsDataURL(file);
  });
}

export function FileControl({ item, field, ties, onGive }: ControlProps): VNode {
  const [refusal, setRefusal] = useState<string>();
  const take = async (input: HTMLInputElement): Promise<void> => {
    const file = input.files?.[0];
    if (!file) return;
    try {
      onGive(await read(file));
      setRefusal(undefined);
    } catch (thrown) {
      setRefusal(asError(thrown).message);
    }
    // So that the same file can be chosen again.
    input.value = "";
  };
  const hasFile = Boolean(field.given) || field.withheld === "saved";
  const without = field.withheld ? "The release's default file" : "No file. Choose or drop one";
  return (
    <div class="config-file">
      <div class="config-file-box">
        <input
          {...ties}
          aria-describedby={`${ties.id}-name ${ties["aria-describedby"]}`}
          type="file"
          disabled={item.readonly}
          onChange={({ currentTarget }) => take(currentTarget)}
        />
        <span id={`${ties.id}-name`} class={hasFile ? "prewrap" : "muted"}>
          {hasFile ? field.filename || "A saved file" : without}
        </span>
        {!item.readonly && (
          <span class="button button-secondary button-small" aria-hidden="true">
            {hasFile ? "Replace" : "Choose a file"}
          </span>
        )}
      </div>
      {refusal && (
        <p class="config-error" role="alert">
          {refusal}
        </p>
      )}
    </div>
  );
}
