import type { VNode } from "preact";
import { useId } from "preact/hooks";
import type { FormItem } from "../../api/routes/config-shapes.ts";
import { Badge } from "../components/badge.tsx";
import { Button } from "../components/button.tsx";
import { Markdown } from "../components/markdown.tsx";
import { ChoicesControl, type ControlProps, DropdownControl, SwitchControl, TextControl } from "./controls.tsx";
import { type Given, titleOf } from "./edit.ts";
import { FileControl } from "./file-control.tsx";
import { type Field, newInstanceKey, takesValue } from "./form-model.ts";

export type Give = (key: string, given: Given | undefined) => void;

interface Props {
  item: FormItem;
  fields: Field[];
  onGive: Give;
}

function controlOf({ type, choices }: FormItem): (props: ControlProps) => VNode {
  if (type === "bool") return SwitchControl;
  if (type === "file") return FileControl;
  if (choices.length === 0) return TextControl;
  if (type === "dropdown" || type === "select") return DropdownControl;
  return ["radio", "select_one", "select_many"].includes(type) ? ChoicesControl : TextControl;
}

/** A heading or a label. */
function Remark({ item: { type, title, helpText } }: { item: FormItem }): VNode {
  return (
    <div class={type === "heading" ? "config-item config-heading" : "config-item"}>
      {title && (type === "heading" ? <h3>{title}</h3> : <Markdown text={title} />)}
      {helpText && (
        <div class="config-help">
          <Markdown text={helpText} />
        </div>
      )}
    </div>
  );
}

export function Item({ item, fields, onGive }: Props): VNode {
  const id = useId();
  if (!takesValue(item)) return <Remark item={item} />;
  const title = titleOf(item);
  const Control = controlOf(item);
  const idOf = (field: Field | undefined): string => `${id}-${encodeURIComponent(field?.key ?? "")}`;
  // The pressed button goes away, so the keyboard needs a new place.
  const giveAndFocus = (key: string, given: Given | undefined, next: string): void => {
    onGive(key, given);
    requestAnimationFrame(() => {
      const element = document.getElementById(next);
      (element?.querySelector("input") ?? element)?.focus();
    });
  };
  const control = (field: Field, index: number): VNode => (
    <Control
      item={item}
      field={field}
      ties={{
        id: idOf(field),
        "aria-label": item.repeatable ? `${title} ${index + 1}` : undefined,
        "aria-describedby": `${idOf(field)}-error ${id}-help`,
        "aria-invalid": Boolean(field.error),
        "aria-required": (item.required && item.type !== "bool") || undefined,
      }}
      onGive={(given) => onGive(field.key, given)}
    />
  );
  const add = (): void => {
    const key = newInstanceKey(
      item.name,
      [...item.instances, ...fields].map(({ key }) => key),
      Math.random(),
    );
    giveAndFocus(key, "", `${id}-${encodeURIComponent(key)}`);
  };
  const single = item.repeatable ? undefined : fields[0];
  const isInline = Control === SwitchControl && single;
  const half = item.affix === "left" || item.affix === "right" ? ` config-${item.affix}` : "";
  return (
    <div class={`config-item${half}`}>
      <div class="config-label">
        {isInline && control(single, 0)}
        {single && Control !== ChoicesControl ? <label for={idOf(single)}>{title}</label> : <span>{title}</span>}
        {item.required && !item.readonly && <span class="config-mark">Required</span>}
        {item.recommended && <span class="config-mark">Recommended</span>}
        {fields.some(({ given }) => given !== undefined) && <Badge tone="info">Edited</Badge>}
        {single && (
          <Revert item={item} field={single} onGive={(given) => giveAndFocus(single.key, given, idOf(single))} />
        )}
      </div>
      <div id={`${id}-help`} class="config-help">
        {item.helpText && <Markdown text={item.helpText} />}
      </div>
      {fields.map((field, index) => (
        <div
          key={field.key}
          class={field.error ? "config-field config-invalid" : "config-field"}
          data-refused={Boolean(field.error) && !item.missing}
        >
          {!isInline && (
            <div class="config-control">
              {control(field, index)}
              {field.removable && (
                <Button
                  aria-label={`Remove ${title} ${index + 1}`}
                  onClick={() => giveAndFocus(field.key, null, `${id}-add`)}
                >
                  Remove
                </Button>
              )}
            </div>
          )}
          <p id={`${idOf(field)}-error`} class="config-error" aria-live="polite">
            {field.error}
          </p>
        </div>
      ))}
      {item.repeatable && !item.readonly && (
        <Button id={`${id}-add`} class="config-add" small aria-label={`Add another ${title}`} onClick={add}>
          Add another
        </Button>
      )}
    </div>
  );
}

/** Undoes an edit, or takes a saved value away. */
function Revert({ item, field, onGive }: Omit<ControlProps, "ties">): VNode | null {
  const isEdited = field.given !== undefined;
  // Text that is shown can simply be deleted.
  const needsButton = item.hasDefault || field.withheld || (item.choices.length > 0 && !item.required);
  if (!isEdited && !(field.resettable && needsButton)) return null;
  const verb = isEdited ? "Undo" : item.hasDefault ? "Use default" : "Clear";
  return (
    <Button class="config-revert" variant="quiet" small onClick={() => onGive(isEdited ? undefined : null)}>
      {verb}
      <span class="visually-hidden">: {titleOf(item)}</span>
    </Button>
  );
}
