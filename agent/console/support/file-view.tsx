import type { VNode } from "preact";
import { useEffect, useMemo } from "preact/hooks";
import { formatBytes, formatCount } from "../../../core/wording.ts";
import { apiUrl, type Query, withQuery } from "../api/client.ts";
import { useGet } from "../api/use-load.ts";
import { Button, LinkButton } from "../components/button.tsx";
import { Card } from "../components/card.tsx";
import { Empty, Loaded } from "../components/states.tsx";
import { navigate } from "../router.ts";
import { Lines } from "./lines.tsx";
import { redactorsByLine } from "./redactions.ts";
import type { BundleFile, LinePage, ReportEntry } from "./shapes.ts";

const PAGE = 500;
/** However long its lines, a page holds more than this many. */
const LEAD = 50;

interface Props {
  route: string;
  file: BundleFile;
  entries: readonly ReportEntry[];
  /** Its `line`, `from` and `find` say what is shown, so Back and links work. */
  query: URLSearchParams;
}

function lineNumber(text: string | null): number | undefined {
  return /^[1-9]\d{0,14}$/.test(text ?? "") ? Number(text) : undefined;
}

export function FileView({ route, file: { path, size }, entries, query }: Props): VNode {
  const line = lineNumber(query.get("line"));
  const find = query.get("find") || undefined;
  const asked = query.get("from") === "end" ? "end" : lineNumber(query.get("from"));
  const from = asked ?? (line === undefined ? 1 : line - ((line - 1) % PAGE));
  const load = useGet<LinePage>(`${route}/lines`, { path, from, count: PAGE, find });
  const page = load.data;
  const redactors = useMemo(() => redactorsByLine(entries, path), [entries, path]);
  const hrefOf = (place: Query): string => withQuery("", { file: path, ...place });
  const isInPage = (number: number): boolean => !find && !!page?.lines.some((shown) => shown.number === number);
  const lineHref = (number: number): string =>
    hrefOf({ line: number, from: asked && isInPage(number) ? asked : undefined });

  // Long lines end a page early.
  useEffect(() => {
    if (line && !asked && !find && page?.next && line >= page.next)
      navigate(hrefOf({ line, from: Math.max(line - LEAD, 1) }), { replace: true });
  }, [page, line]);

  const marked = [...redactors.keys()].filter((number) => number > 0);
  const here = line ?? (page?.lines[0]?.number ?? 1) - 0.5;
  const [before, after] = [marked.findLast((number) => number < here), marked.find((number) => number > here)];
  const onSubmit =
    (name: string) =>
    (event: SubmitEvent): void => {
      event.preventDefault();
      navigate(hrefOf({ [name]: `${new FormData(event.target as HTMLFormElement).get(name)}` || undefined }));
    };
  const download = (
    <>
      <span class="muted small">{formatBytes(size)}</span>
      <LinkButton small href={apiUrl(`${route}/file`, { path })} download={path.split("/").at(-1)}>
        Download file
      </LinkButton>
    </>
  );
  return (
    <Card flush title={<span class="mono">{path}</span>} actions={download}>
      {!page?.binary && size > 0 && (
        <div class="row support-bar">
          <form onSubmit={onSubmit("find")}>
            <input
              type="search"
              name="find"
              aria-label="Find in file"
              placeholder="Find in file"
              maxLength={1000}
              defaultValue={find}
            />
          </form>
          <form onSubmit={onSubmit("line")}>
            <input type="number" name="line" aria-label="Go to line" placeholder="Go to line" min={1} required />
          </form>
          <div class="row support-bar-end">
            <span class="muted small">
              {marked.length > 0 ? formatCount(marked.length, "redacted line") : "No redacted lines"}
            </span>
            {marked.length > 0 && (
              <>
                <Button
                  small
                  aria-label="Previous redacted line"
                  onClick={() => navigate(lineHref(before ?? marked.at(-1) ?? 1), { replace: true })}
                >
                  Previous
                </Button>
                <Button
                  small
                  aria-label="Next redacted line"
                  onClick={() => navigate(lineHref(after ?? marked[0] ?? 1), { replace: true })}
                >
                  Next
                </Button>
              </>
            )}
          </div>
        </div>
      )}
      {redactors.has(0) && (
        <p class="support-bar muted small">Rewritten as a whole by {redactors.get(0)?.join(", ")}</p>
      )}
      <Loaded load={load} label={find ? "Searching the file" : "Reading the file"}>
        {({ lines, binary }) => {
          if (binary) return <Empty title="This file is not text">Download it to look inside.</Empty>;
          if (lines.length > 0)
            return <Lines {...{ lines, redactors, find, lineHref }} target={line} atEnd={from === "end"} />;
          if (size === 0) return <Empty title="This file is empty" />;
          return (
            <Empty title={find ? "No line holds this text" : "The file ends before this line"}>
              {find && "The search tells upper from lower case."}
            </Empty>
          );
        }}
      </Loaded>
      {!page?.binary && size > 0 && (
        <Pager
          {...{ page, from, find }}
          onTurn={(from) => navigate(hrefOf({ from, find }))}
          onClear={() => navigate(hrefOf({}))}
        />
      )}
    </Card>
  );
}

interface PagerProps {
  page: LinePage | undefined;
  from: number | "end";
  find: string | undefined;
  onTurn(from: number | "end"): void;
  onClear(): void;
}

function Pager({ page, from, find, onTurn, onClear }: PagerProps): VNode {
  const { lines = [], next = null } = page ?? {};
  const [first, last] = [lines[0]?.number, lines.at(-1)?.number];
  const range = first && last ? `${first.toLocaleString("en")}–${last.toLocaleString("en")}` : undefined;
  const isAtStart = from === 1 || first === 1;
  const step = next !== null && lines.length < PAGE ? lines.length : PAGE;
  // While a page loads, the pressed button stays enabled so that it keeps the focus.
  const turn = (label: string, to: number | "end" | undefined): VNode => (
    <Button small disabled={page && to === undefined} onClick={() => to && onTurn(to)}>
      {label}
    </Button>
  );
  return (
    <div class="row support-bar support-pager">
      <span class="muted small" role="status">
        {range && (find ? `${formatCount(lines.length, "matching line")} in ${range}` : `Lines ${range}`)}
      </span>
      {find && (
        <Button small variant="quiet" onClick={onClear}>
          Show all lines
        </Button>
      )}
      {(!isAtStart || next !== null) && (
        <div class="row support-bar-end">
          {turn("Start", isAtStart ? undefined : 1)}
          {!find && turn("Earlier", isAtStart || !first ? undefined : Math.max(first - step, 1))}
          {turn("Later", next ?? undefined)}
          {turn("End", next === null && range ? undefined : "end")}
        </div>
      )}
    </div>
  );
}
