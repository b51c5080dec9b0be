import type { ComponentChildren, VNode } from "preact";
import { useEffect } from "preact/hooks";
import { usePlace } from "../router.ts";

interface Props {
  title: string;
  description?: ComponentChildren;
  /** Beside the title, such as a badge. */
  aside?: ComponentChildren;
  /** The page above this one. */
  back?: { href: string; label: string };
  /** The page's actions. */
  children?: ComponentChildren;
}

/** Each page has one. It holds the `h1` and names the browser's tab. */
export function PageHeader({ title, description, aside, back, children }: Props): VNode {
  const [section, app] = usePlace().steps;
  const name = [...new Set([title, section === "apps" && app, "Longshore"])].filter(Boolean).join(" · ");
  useEffect(() => {
    document.title = name;
  }, [name]);
  return (
    <div class="page-header">
      <div class="page-header-text">
        {back && (
          <a class="page-header-back" href={back.href}>
            {back.label}
          </a>
        )}
        <div class="row">
          <h1>{title}</h1>
          {aside}
        </div>
        {description && <p class="muted">{description}</p>}
      </div>
      {children && <div class="row">{children}</div>}
    </div>
  );
}
