import type { ComponentChildren, VNode } from "preact";
import { useMemo, useState } from "preact/hooks";
import { formatCount } from "../../../core/wording.ts";
import { withQuery } from "../api/client.ts";
import { Badge } from "../components/badge.tsx";
import { Card } from "../components/card.tsx";
import { FilterBox } from "../components/filter-box.tsx";
import { Empty, Notice } from "../components/states.tsx";
import { navigate } from "../router.ts";
import { Capped } from "./capped.tsx";
import { countOf, holderOf } from "./redactions.ts";
import type { Bundle, BundleFile, ReportEntry } from "./shapes.ts";

type Grouping = "redactor" | "file";

interface Props {
  bundle: Bundle;
  files: readonly BundleFile[];
  entries: readonly ReportEntry[];
  /** Its `by` and `open` let Back return to the group that a link was followed from. */
  query: URLSearchParams;
}

/** Where the report puts changes to the names of files. */
const NAMES = "file-names";

export function Report({ bundle, files, entries, query }: Props): VNode {
  const { total, unmatched, omitted, files: fileCount } = bundle.redactions;
  const by: Grouping = query.get("by") === "file" ? "file" : "redactor";
  const open = query.get("open");
  const [filter, setFilter] = useState("");
  const paths = useMemo(() => new Set(files.map(({ path }) => path)), [files]);
  const groups = useMemo(() => {
    const needle = filter.trim().toLowerCase();
    const matches = entries.filter(({ redactor, file }) => `${redactor}\n${file}`.toLowerCase().includes(needle));
    return [...Map.groupBy(matches, (entry) => entry[by])].sort(([, a], [, b]) => countOf(b) - countOf(a));
  }, [entries, by, filter]);
  const show = (by: Grouping, open?: string): void =>
    navigate(withQuery("", { tab: "redactions", by, open }), { replace: true });
  return (
    <>
      {unmatched.length > 0 && (
        <Notice tone="warn" title={`${formatCount(unmatched.length, "redactor")} matched nothing`}>
          <p class="mono prewrap">{unmatched.join(", ")}</p>
          <p>The text was not there, an earlier redactor hid it first, or the pattern is wrong.</p>
        </Notice>
      )}
      {omitted > 0 && (
        <Notice>
          The report is long, so it leaves out {formatCount(omitted, "redaction")}. The files have them all.
        </Notice>
      )}
      {entries.length === 0 ? (
        <Empty title={total === 0 ? "Nothing was redacted" : "The report is empty"}>
          Look through the files before you send the bundle.
        </Empty>
      ) : (
        <Card flush title={`${formatCount(total, "redaction")} in ${formatCount(fileCount, "file")}`}>
          <div class="row support-bar">
            <FilterBox label="Filter the report" value={filter} onChange={setFilter} />
            <div class="row support-bar-end" role="radiogroup" aria-label="Grouping">
              {(["redactor", "file"] as const).map((choice) => (
                <label key={choice} class="support-choice">
                  <input type="radio" name="by" checked={by === choice} onChange={() => show(choice)} /> By {choice}
                </label>
              ))}
            </div>
          </div>
          {groups.length === 0 && <Empty title="No redactor or file matches" />}
          <Capped
            key={by}
            class="support-groups"
            items={groups}
            step={100}
            reach={groups.findIndex(([name]) => name === open)}
          >
            {([name, members]) => (
              <Group
                {...{ by, members, paths }}
                isOpen={name === open}
                onToggle={() => show(by, name === open ? undefined : name)}
              />
            )}
          </Capped>
        </Card>
      )}
    </>
  );
}

interface GroupProps {
  by: Grouping;
  members: readonly ReportEntry[];
  paths: ReadonlySet<string>;
  isOpen: boolean;
  onToggle(): void;
}

function Group({ by, members, paths, isOpen, onToggle }: GroupProps): VNode {
  const other = by === "file" ? "redactor" : "file";
  return (
    <>
      <button type="button" class="support-group support-fold" aria-expanded={isOpen} onClick={onToggle}>
        <span>{members[0] && nameOf(members[0], by, paths)}</span>
        <span class="muted small nowrap">
          {formatCount(countOf(members), "redaction")}
          <span class="wide-only"> · {formatCount(members.length, other)}</span>
        </span>
      </button>
      {isOpen && (
        <Capped class="support-members" items={members} step={50}>
          {(entry) => (
            <>
              <span>{nameOf(entry, other, paths)}</span>
              <LineLinks entry={entry} holder={holderOf(entry.file, paths)} />
            </>
          )}
        </Capped>
      )}
    </>
  );
}

function nameOf(
  { redactor, builtIn, file }: ReportEntry,
  part: Grouping,
  paths: ReadonlySet<string>,
): ComponentChildren {
  if (part === "redactor")
    return (
      <>
        {redactor} {builtIn && <Badge>Built in</Badge>}
      </>
    );
  return file === NAMES && !paths.has(file) ? "The names of files" : <span class="mono">{file}</span>;
}

function LineLinks({ entry: { file, lines }, holder }: { entry: ReportEntry; holder: string | undefined }): VNode {
  return (
    <Capped class="support-line-links" items={lines} step={20}>
      {(line) => {
        const label = line === 0 ? "Whole file" : `Line ${line}`;
        // An archive's member has no lines to show, so its link leads to the archive.
        const place = { file: holder, line: holder === file && line > 0 ? line : undefined };
        return holder === undefined ? label : <a href={withQuery("", place)}>{label}</a>;
      }}
    </Capped>
  );
}
