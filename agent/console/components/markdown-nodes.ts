import MarkdownIt, { type Token } from "markdown-it";
import { h, type VNode } from "preact";

type Node = VNode<Record<string, unknown>> | string;

/** Beyond this the text is shown as it is, so that no release can stall the page. */
const MOST_PARSED = 200_000;
const PLAIN_TAGS = new Set(["p", "ul", "li", "blockquote", "em", "strong", "s", "table", "thead", "tbody", "tr"]);
const LINE_BREAK = /<br ?\/?>/iy;

// The parser's own HTML output is never used: elements are made from its tokens, and all else is text.
const parser = new MarkdownIt({ html: false, linkify: true, maxNesting: 20 });
// The one tag that is understood, since a table's cell has no other way to break a line.
parser.inline.ruler.push("br", (state, silent) => {
  LINE_BREAK.lastIndex = state.pos;
  if (!LINE_BREAK.test(state.src) || LINE_BREAK.lastIndex > state.posMax) return false;
  if (!silent) state.push("hardbreak", "br", 0);
  state.pos = LINE_BREAK.lastIndex;
  return true;
});

/** The address, if it is a whole http, https or mailto one. A relative one would point into the console. */
export function safeLink(address: string): string | undefined {
  const url = URL.parse(address);
  return url && ["http:", "https:", "mailto:"].includes(url.protocol) ? url.href : undefined;
}

/** CommonMark with tables, as elements from a fixed list. HTML stays text, and an image becomes a link to it. */
export function markdownNodes(text: string): Node[] {
  if (text.length > MOST_PARSED) return [make("p", { class: "prewrap" }, [text])];
  return nodesOf(parser.parse(text, {}));
}

function make(tag: string, props: Record<string, unknown>, children: Node[] = []): Node {
  return h(tag, props, children) as Node;
}

function nodesOf(tokens: readonly Token[]): Node[] {
  const root: Node[] = [];
  const open: { token: Token; children: Node[] }[] = [];
  // Emphasis can nest without end, and rendering recurses.
  let passedOver = 0;
  for (const token of tokens) {
    if (token.nesting === 1) {
      if (open.length < 50) open.push({ token, children: [] });
      else passedOver++;
    } else if (token.nesting === -1 && passedOver > 0) passedOver--;
    else {
      const closed = token.nesting === -1 ? open.pop() : undefined;
      const isInLink = open.some((outer) => outer.token.tag === "a");
      const nodes = closed ? container(closed.token, closed.children) : leaf(token, isInLink);
      for (const node of nodes) (open.at(-1)?.children ?? root).push(node);
    }
  }
  return root;
}

function container(token: Token, children: Node[]): Node[] {
  const { tag } = token;
  if (token.hidden) return children;
  if (PLAIN_TAGS.has(tag)) return [make(tag, {}, children)];
  if (tag === "a") return link(token.attrGet("href"), children);
  if (tag === "ol") return [make(tag, { start: Number(token.attrGet("start") ?? 1) }, children)];
  // The page has the first two levels.
  if (/^h[1-6]$/.test(tag)) return [make(`h${Math.min(Number(tag[1]) + 2, 6)}`, {}, children)];
  if (tag === "th" || tag === "td") {
    const [side] = /center|right/.exec(`${token.attrGet("style")}`) ?? [];
    return [make(tag, side ? { class: `align-${side}` } : {}, children)];
  }
  return children;
}

function leaf(token: Token, isInLink: boolean): Node[] {
  switch (token.type) {
    case "inline":
      return nodesOf(token.children ?? []);
    case "softbreak":
      return ["\n"];
    case "hardbreak":
      return [make("br", {})];
    case "hr":
      return [make("hr", {})];
    case "code_inline":
      return [make("code", {}, [token.content])];
    case "fence":
    case "code_block":
      return [make("pre", {}, [make("code", {}, [token.content])])];
    case "image": {
      const label = [token.content || "Image"];
      return isInLink ? label : link(token.attrGet("src"), label);
    }
    default:
      return token.content ? [token.content] : [];
  }
}

function link(address: unknown, children: Node[]): Node[] {
  const href = typeof address === "string" ? safeLink(address) : undefined;
  if (!href) return children;
  return [make("a", { href, target: "_blank", rel: "noopener noreferrer" }, children.length > 0 ? children : [href])];
}
