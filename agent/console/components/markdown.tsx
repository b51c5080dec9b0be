import type { VNode } from "preact";

export function Markdown({ text }: { text: string }): VNode {
  return <div class="markdown prewrap">{text}</div>;
}
