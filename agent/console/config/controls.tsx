import type { VNode } from "preact";
import { useRef, useState } from "preact/hooks";
import type { FormItem } from "../../api/routes/config-shapes.ts";
import { Badge } from "../components/badge.tsx";
import { Button } from "../components/button.tsx";
import { type Given, titleOf } from "./edit.ts";
import type { Field } from "./form-model.ts";

export interface ControlProps {
  item: FormItem;
  field: Field;
  /** What ties the input to its label, help and error. */
  ties: {
    id: string;
    "aria-label": string | undefined;
    "aria-describedby": string;
    "aria-invalid": boolean;
    "aria-required": boolean | undefined;
  };
  onGive(given: Given | undefined): void;
}

const SHOWN = { type: "text" } as const;
const MASKED = { type: "password" } as const;
const WITHHELD = { saved: "Saved and hidden. Type to replace it", default: "The release's default, hidden" };

export function TextControl({ item, field, ties, onGive }: ControlProps): VNode {
  const [revealed, setRevealed] = useState(false);
  const hidden = field.withheld && (item.readonly ? "Hidden" : WITHHELD[field.withheld]);
  const shared = {
    ...ties,
    value: item.readonly ? field.text || field.fallback : field.text,
    placeholder: hidden || field.fallback,
    readOnly: item.readonly,
    spellcheck: false,
    autocapitalize: "off" as const,
    onInput: ({ currentTarget }: { currentTarget: { value: string } }) => onGive(currentTarget.value),
  };
  // An input would drop the line breaks of a value that was set elsewhere. Changing back would lose the focus.
  const hasLines = useRef(false);
  hasLines.current ||= item.type === "textarea" || shared.value.includes("\n");
  if (item.type === "password") {
    return (
      <>
        <input {...shared} {...(revealed ? SHOWN : MASKED)} autocomplete="new-password" />
        {field.text && <Button onClick={() => setRevealed(!revealed)}>{revealed ? "Hide" : "Show"}</Button>}
      </>
    );
  }
  if (hasLines.current) return <textarea {...shared} class="mono" rows={5} />;
  return <input {...shared} type="text" autocomplete="off" />;
}

export function SwitchControl({ item, field, ties, onGive }: ControlProps): VNode {
  return (
    <input
      {...ties}
      type="checkbox"
      checked={(field.text || field.fallback) === "1"}
      disabled={item.readonly}
      onChange={({ currentTarget }) => onGive(currentTarget.checked ? "1" : "0")}
    />
  );
}

export function DropdownControl({ item, field, ties, onGive }: ControlProps): VNode {
  const chosen = field.text || field.fallback;
  return (
    <select {...ties} value={chosen} disabled={item.readonly} onChange={(event) => onGive(event.currentTarget.value)}>
      {!item.choices.some(({ name }) => name === chosen) && (
        <option value={chosen} disabled>
          {chosen || "Choose one"}
        </option>
      )}
      {item.choices.map((choice) => (
        <option key={choice.name} value={choice.name}>
          {titleOf(choice) + (choice.recommended ? " (recommended)" : "")}
        </option>
      ))}
    </select>
  );
}

/** Radio buttons, or checkboxes for `select_many`. */
export function ChoicesControl({ item, field, ties, onGive }: ControlProps): VNode {
  const many = item.type === "select_many";
  const text = field.text || field.fallback;
  const chosen = many ? text.split(",") : [text];
  const toggled = (name: string): string =>
    item.choices
      .map((choice) => choice.name)
      .filter((other) => chosen.includes(other) !== (other === name))
      .join(",");
  return (
    <fieldset
      id={ties.id}
      class="config-choices"
      aria-label={ties["aria-label"] ?? titleOf(item)}
      aria-describedby={ties["aria-describedby"]}
      disabled={item.readonly}
    >
      {item.choices.map((choice) => (
        <label key={choice.name}>
          <input
            type={many ? "checkbox" : "radio"}
            name={ties.id}
            checked={chosen.includes(choice.name)}
            onChange={() => onGive(many ? toggled(choice.name) : choice.name)}
          />
          {titleOf(choice)}
          {choice.recommended && <Badge>Recommended</Badge>}
        </label>
      ))}
    </fieldset>
  );
}
