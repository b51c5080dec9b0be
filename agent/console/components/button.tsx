import type { ComponentProps, VNode } from "preact";

interface Look {
  /** Default: "secondary". A view has one primary button at most. */
  variant?: "primary" | "secondary" | "danger" | "quiet";
  small?: boolean;
}

function classOf({ variant = "secondary", small }: Look, own: unknown): string {
  return ["button", `button-${variant}`, small && "button-small", own].filter(Boolean).join(" ");
}

/** While `busy`, it shows a spinner and ignores presses, but keeps the focus. */
export function Button({
  variant,
  small,
  busy,
  children,
  ...props
}: Look & { busy?: boolean } & ComponentProps<"button">): VNode {
  return (
    <button
      type="button"
      {...props}
      class={classOf({ variant, small }, props.class)}
      aria-disabled={busy || undefined}
      onClick={busy ? (event) => event.preventDefault() : props.onClick}
    >
      {busy && <span class="spinner" aria-hidden="true" />}
      {children}
    </button>
  );
}

export function LinkButton({ variant, small, ...props }: Look & ComponentProps<"a">): VNode {
  return <a {...props} class={classOf({ variant, small }, props.class)} />;
}
