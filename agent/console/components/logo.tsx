import type { VNode } from "preact";

export function Logo(): VNode {
  return (
    <svg class="logo" viewBox="0 0 24 24" aria-hidden="true">
      <path d="M5 9h6v5H5zM13 9h6v5h-6zM13 2h6v5h-6zM1 16h22l-4 6H5z" />
    </svg>
  );
}
