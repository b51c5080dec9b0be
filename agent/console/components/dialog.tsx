import type { ComponentChildren, VNode } from "preact";
import { useId, useLayoutEffect, useRef, useState } from "preact/hooks";
import { asError } from "../api/use-load.ts";
import { Button } from "./button.tsx";
import { ErrorState } from "./states.tsx";

interface DialogProps {
  title: string;
  /** Asked for by Escape. The dialog stays until it is no longer rendered. */
  onClose(): void;
  /** For a diff. */
  wide?: boolean;
  footer?: ComponentChildren;
  children?: ComponentChildren;
}

/** Modal while it is rendered. Afterwards the focus goes back to where it was. */
export function Dialog({ title, onClose, wide, footer, children }: DialogProps): VNode {
  const ref = useRef<HTMLDialogElement>(null);
  const id = useId();
  useLayoutEffect(() => {
    const dialog = ref.current;
    const opener = document.activeElement;
    // The browser closes it at a second Escape, whatever the page says.
    const open = (): void => void (dialog?.isConnected && dialog.showModal());
    open();
    dialog?.addEventListener("close", open);
    return () => {
      dialog?.removeEventListener("close", open);
      dialog?.close();
      if (opener instanceof HTMLElement) opener.focus();
    };
  }, []);
  const onCancel = (event: Event): void => {
    // A dismissed file picker's event bubbles here too.
    if (event.target !== ref.current) return;
    event.preventDefault();
    onClose();
  };
  return (
    <dialog ref={ref} class={wide ? "dialog dialog-wide" : "dialog"} aria-labelledby={id} onCancel={onCancel}>
      <h2 id={id}>{title}</h2>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: what scrolls must take the focus */}
      <div class="dialog-body stack" tabIndex={0}>
        {children}
      </div>
      {footer && <div class="dialog-footer row">{footer}</div>}
    </dialog>
  );
}

interface ConfirmProps extends Omit<DialogProps, "footer"> {
  /** A verb, such as "Deploy". */
  confirmLabel: string;
  danger?: boolean;
  disabled?: boolean;
  /** The dialog is busy until this settles. Then it calls `onClose`, or shows the error and stays. */
  onConfirm(): unknown;
}

export function ConfirmDialog({
  confirmLabel,
  danger,
  disabled,
  onConfirm,
  onClose,
  children,
  ...props
}: ConfirmProps): VNode {
  const [busy, setBusy] = useState(false);
  const [error, setError] = useState<Error>();
  const run = async (): Promise<void> => {
    setBusy(true);
    setError(undefined);
    try {
      await onConfirm();
      onClose();
    } catch (thrown) {
      setError(asError(thrown));
    }
    setBusy(false);
  };
  const footer = (
    <>
      {error && <ErrorState title="That did not work" error={error} />}
      <Button disabled={busy} onClick={onClose}>
        Cancel
      </Button>
      <Button variant={danger ? "danger" : "primary"} busy={busy} disabled={disabled} onClick={run}>
        {confirmLabel}
      </Button>
    </>
  );
  return (
    <Dialog {...props} onClose={() => busy || onClose()} footer={footer}>
      {children}
    </Dialog>
  );
}
