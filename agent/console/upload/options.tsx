import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { UploadSettings } from "./uploads.ts";

interface Props {
  settings: UploadSettings;
  disabled: boolean;
  onChange(settings: UploadSettings): void;
}

/** Each names its flag, because refusals suggest flags. */
const SWITCHES = [
  {
    key: "disableImagePush",
    label: "Images",
    flag: "--disable-image-push",
    off: "Push them to the registry",
    on: "The registry has them already",
  },
  {
    key: "registryPlainHttp",
    label: "Registry connection",
    flag: "--registry-plain-http",
    off: "TLS",
    on: "Plain HTTP",
  },
] as const;

export function Options({ settings, disabled, onChange }: Props): VNode {
  const [startsOpen] = useState(Object.values(settings).some(Boolean));
  return (
    <details open={startsOpen}>
      <summary>Options</summary>
      <div class="grid upload-options">
        {SWITCHES.map(({ key, label, flag, off, on }) => (
          <div key={key}>
            <label for={key}>{label}</label>
            <select
              id={key}
              aria-describedby={`${key}-help`}
              disabled={disabled}
              value={settings[key] ?? ""}
              onChange={({ currentTarget }) => onChange({ ...settings, [key]: currentTarget.value })}
            >
              <option value="">As last time</option>
              <option value="false">{off}</option>
              <option value="true">{on}</option>
            </select>
            <p id={`${key}-help`} class="muted small">
              Remembered, like <code>{flag}</code>
            </p>
          </div>
        ))}
        <div>
          <label for="older">Older version to accept</label>
          <input
            id="older"
            aria-describedby="older-help"
            disabled={disabled}
            value={settings.version ?? ""}
            onInput={({ currentTarget }) => onChange({ ...settings, version: currentTarget.value })}
          />
          <p id="older-help" class="muted small">
            The bundle's label, like <code>--version</code>
          </p>
        </div>
      </div>
    </details>
  );
}
