import type { ComponentChildren, VNode } from "preact";
import type { Load } from "../api/use-load.ts";
import type { Tone } from "./badge.tsx";
import { Button } from "./button.tsx";

export function Loading({ label = "Loading" }: { label?: string }): VNode {
  return (
    <div class="loading" role="status">
      <span class="spinner" aria-hidden="true" />
      {label}…
    </div>
  );
}

/** `children` say what to do about it. */
export function Empty({ title, children }: { title: string; children?: ComponentChildren }): VNode {
  return (
    <div class="empty">
      <p class="empty-title">{title}</p>
      {children && <div class="empty-body">{children}</div>}
    </div>
  );
}

interface NoticeProps {
  tone?: Tone;
  title?: ComponentChildren;
  actions?: ComponentChildren;
  children?: ComponentChildren;
}

export function Notice({ tone = "info", title, actions, children }: NoticeProps): VNode {
  return (
    <div class={`notice tone-${tone}`} role={tone === "bad" ? "alert" : "status"}>
      <div class="notice-text">
        {title && <p class="notice-title">{title}</p>}
        {children}
      </div>
      {actions && <div class="row">{actions}</div>}
    </div>
  );
}

interface ErrorProps {
  error: Error;
  title?: string;
  onRetry?: () => void;
}

export function ErrorState({ error, title = "This could not be loaded", onRetry }: ErrorProps): VNode {
  return (
    <Notice
      tone="bad"
      title={title}
      actions={
        onRetry && (
          <Button small onClick={() => onRetry()}>
            Try again
          </Button>
        )
      }
    >
      <p class="prewrap">{error.message}</p>
    </Notice>
  );
}

interface LoadedProps<T> {
  load: Load<T>;
  label?: string;
  children(data: T): ComponentChildren;
}

/** The loading state, the error, or the data. A failed reload shows its error above the old data. */
export function Loaded<T>({ load, label, children }: LoadedProps<T>): VNode {
  const { data, error, loading, reload } = load;
  if (data === undefined && loading) return <Loading label={label} />;
  return (
    <>
      {error && <ErrorState error={error} onRetry={reload} />}
      {data !== undefined && children(data)}
    </>
  );
}
