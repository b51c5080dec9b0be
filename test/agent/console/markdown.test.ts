import { expect, test } from "bun:test";
import fc from "fast-check";
import { markdownNodes } from "../../../agent/console/components/markdown-nodes.ts";

/** Elements as `tag attributes(children)`, so that text which looks like HTML cannot pass for an element. */
function show(nodes: any[]): string {
  return nodes
    .map((node) => {
      if (typeof node === "string") return node;
      const { children, target: _target, rel: _rel, ...props } = node.props;
      return `${[node.type, ...Object.values(props)].join(" ")}(${show(children)})`;
    })
    .join("");
}

function elements(nodes: any[], depth = 1): any[] {
  return nodes.flatMap((node) =>
    typeof node === "string" ? [] : [{ ...node, depth }, ...elements(node.props.children, depth + 1)],
  );
}

test.each([
  ["emphasis", "*a* **b** ~~c~~ `<d>`", "p(em(a) strong(b) s(c) code(<d>))"],
  ["underscores within a name", "MAX_POOL_SIZE", "p(MAX_POOL_SIZE)"],
  ["headings rank below the page's", "# a\n## b\n###### c", "h3(a)h4(b)h6(c)"],
  ["a tight list", "- a\n  - b", "ul(li(aul(li(b))))"],
  ["a list's first number", "3. a", "ol 3(li(a))"],
  ["a fence", "```html\n<b>\n```", "pre(code(<b>\n))"],
  ["a quote and a rule", "> a\n\n---", "blockquote(p(a))hr()"],
  ["a table", "a|b\n-|-:\n1|2", "table(thead(tr(th(a)th align-right(b)))tbody(tr(td(1)td align-right(2))))"],
  ["entities", "&lt;br&gt; &amp; &copy;", "p(<br> & ©)"],
  ["a line break", "a<br>b<BR />c", "p(abr()bbr()c)"],
  ["a link", "[a](https://example.com/x)", "p(a https://example.com/x(a))"],
  ["a bare address", "See https://example.com.", "p(See a https://example.com/(https://example.com).)"],
  ["a link with no text", "[](https://example.com)", "p(a https://example.com/(https://example.com/))"],
  ["an image is a link", "![a](https://example.com/a.png)", "p(a https://example.com/a.png(a))"],
  ["an image in a link is its text", "[![a](https://a.test)](https://b.test)", "p(a https://b.test/(a))"],
  ["HTML stays text", "<script>x</script><img src=x onerror=y>", "p(<script>x</script><img src=x onerror=y>)"],
  ["a script link stays text", "[a](javascript:x)", "p([a](javascript:x))"],
  ["a relative link is dropped", "[a](/api/v1/apps) [b](//example.com)", "p(a b)"],
  ["another scheme is dropped", "[a](ssh://host) ![b](data:image/png;base64,AA)", "p(a b)"],
])("%s", (_rule, text, expected) => {
  expect(show(markdownNodes(text))).toBe(expected);
});

test("whatever the text, only listed elements and attributes are made, and links lead outside", () => {
  const tags = "p ul ol li blockquote em strong s table thead tbody tr th td a h3 h4 h5 h6 br hr code pre".split(" ");
  const marks = [
    "\n",
    "\n\n",
    " ",
    "\t",
    "\0",
    "> ",
    "- ",
    "1. ",
    "# ",
    "```",
    "**",
    "]: ",
    "-|-",
    ...'[]()!<>*_`|\\"',
  ];
  const schemes = [
    "javascript:",
    "JaVa&#x53;cript:",
    "java\tscript:",
    "data:",
    "https://a.test/",
    "mailto:",
    "//",
    "/",
  ];
  const piece = fc.oneof(
    fc.constantFrom(...marks, ...schemes, "<script>", "<a href=", " onerror="),
    fc
      .tuple(
        fc.constantFrom("[a](", "![a](", "[a]: ", "<"),
        fc.constantFrom(...schemes),
        fc.constantFrom("x)", "x>", "x\n"),
      )
      .map((parts) => parts.join("")),
    fc.string({ maxLength: 4 }),
  );
  let links = 0;
  fc.assert(
    fc.property(fc.array(piece, { maxLength: 40, size: "max" }), (pieces) => {
      for (const { type, props } of elements(markdownNodes(pieces.join("")))) {
        expect(tags).toContain(type);
        expect(["children", "href", "target", "rel", "start", "class"]).toEqual(
          expect.arrayContaining(Object.keys(props)),
        );
        if (type !== "a") continue;
        links++;
        expect(props.href).toMatch(/^(https?:\/\/|mailto:)/);
        expect(props.rel).toBe("noopener noreferrer");
      }
    }),
    { seed: 10, numRuns: 1000 },
  );
  expect(links).toBeGreaterThan(100);
});

test("words come through as they are", () => {
  fc.assert(
    fc.property(fc.stringMatching(/^[a-zé]+( [a-z0-9é<>=]+)* [a-z]$/), (text) => {
      fc.pre(!text.includes("<br"));
      expect(show(markdownNodes(text))).toBe(`p(${text})`);
    }),
    { seed: 10 },
  );
});

test.each([
  ["quotes", `${">".repeat(20_000)} a`],
  ["emphasis", `${"*".repeat(20_000)}a${"*".repeat(20_000)}`],
  ["brackets", `${"![".repeat(5000)}a${"](https://a.test)".repeat(5000)}`],
])("%s without end do not nest without end", (_kind, text) => {
  expect(Math.max(...elements(markdownNodes(text)).map(({ depth }) => depth))).toBeLessThan(100);
});

test("a huge text is shown unparsed", () => {
  const text = "*a* ".repeat(60_000);
  expect(show(markdownNodes(text))).toBe(`p prewrap(${text})`);
});
