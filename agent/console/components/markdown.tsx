import "./markdown.css";
import type { VNode } from "preact";
import { useMemo } from "preact/hooks";
import { markdownNodes } from "./markdown-nodes.ts";

/** Safe for anyone's text. */
export function Markdown({ text }: { text: string }): VNode {
  return useMemo(() => <div class="markdown">{markdownNodes(text)}</div>, [text]);
}
