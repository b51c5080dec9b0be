import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { formatBytes } from "../../../core/wording.ts";

interface Props {
  file: File | undefined;
  disabled: boolean;
  onChoose(file: File): void;
}

/** The input lies unseen over the whole area, so the browser itself handles clicks, keys and drops. */
export function FileChoice({ file, disabled, onChoose }: Props): VNode {
  const [isOver, setIsOver] = useState(false);
  const take = (input: HTMLInputElement): void => {
    const chosen = input.files?.[0];
    if (chosen) onChoose(chosen);
    // Otherwise choosing the same file again would not be a change.
    input.value = "";
  };
  return (
    <div class={isOver ? "upload-choice upload-over" : "upload-choice"}>
      <svg viewBox="0 0 24 24" aria-hidden="true">
        <path d="M12 15V4M7.5 8.5 12 4l4.5 4.5M4 15v3a2 2 0 0 0 2 2h12a2 2 0 0 0 2-2v-3" />
      </svg>
      <div id="upload-chosen">
        <p class="empty-title prewrap">{file ? file.name : "Drop a bundle here, or choose a file"}</p>
        <p class="muted">{file ? formatBytes(file.size) : "An .airgap file from Longshore or Replicated"}</p>
      </div>
      <input
        type="file"
        aria-label="Air gap bundle"
        aria-describedby="upload-chosen"
        title=""
        disabled={disabled}
        onChange={({ currentTarget }) => take(currentTarget)}
        onDragEnter={() => setIsOver(true)}
        onDragLeave={() => setIsOver(false)}
        onDrop={() => setIsOver(false)}
      />
    </div>
  );
}
