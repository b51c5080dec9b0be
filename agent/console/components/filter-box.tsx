import type { VNode } from "preact";

interface Props {
  label: string;
  /** Default: the label. */
  placeholder?: string;
  value: string;
  onChange(value: string): void;
}

/** Narrows a list as the operator types. */
export function FilterBox({ label, placeholder = label, value, onChange }: Props): VNode {
  return (
    <input
      type="search"
      aria-label={label}
      placeholder={placeholder}
      value={value}
      onInput={({ currentTarget }) => onChange(currentTarget.value)}
    />
  );
}
