import type { VNode } from "preact";
import { useEffect, useMemo, useRef, useState } from "preact/hooks";
import { withQuery } from "../api/client.ts";
import { Badge } from "../components/badge.tsx";
import { FilterBox } from "../components/filter-box.tsx";
import { Capped } from "./capped.tsx";
import { holderOf } from "./redactions.ts";
import type { BundleFile, ReportEntry } from "./shapes.ts";

interface Leaf {
  path: string;
  redactions: number;
}

interface Props {
  files: readonly BundleFile[];
  entries: readonly ReportEntry[];
  chosen: string | null;
}

const STEP = 200;
const ORDER = new Intl.Collator("en", { numeric: true });

export function FileTree({ files, entries, chosen }: Props): VNode {
  const [filter, setFilter] = useState("");
  const [onlyRedacted, setOnlyRedacted] = useState(false);
  const all = useMemo(() => leavesOf(files, entries), [files, entries]);
  const needle = filter.trim().toLowerCase();
  const matches = useMemo(
    () =>
      all.filter(({ path, redactions }) => (redactions > 0 || !onlyRedacted) && path.toLowerCase().includes(needle)),
    [all, needle, onlyRedacted],
  );
  const nav = useRef<HTMLElement>(null);
  useEffect(() => {
    const link = nav.current?.querySelector<HTMLElement>("[aria-current]");
    if (link) nav.current?.scrollTo(0, link.offsetTop - nav.current.clientHeight / 2);
  }, []);
  return (
    <div class="card support-tree">
      <div class="support-tree-tools">
        <FilterBox label="Filter files" value={filter} onChange={setFilter} />
        <label class="row">
          <input type="checkbox" checked={onlyRedacted} onChange={() => setOnlyRedacted(!onlyRedacted)} />
          Only with redactions
        </label>
      </div>
      <nav aria-label="Files" ref={nav}>
        {matches.length === 0 && <p class="muted">No file matches.</p>}
        {needle || onlyRedacted ? (
          <Capped class="support-branch" items={matches} step={STEP}>
            {(leaf) => <FileLink leaf={leaf} name={leaf.path} chosen={chosen} />}
          </Capped>
        ) : (
          <Branch leaves={all} prefix="" chosen={chosen} />
        )}
      </nav>
    </div>
  );
}

function leavesOf(files: readonly BundleFile[], entries: readonly ReportEntry[]): Leaf[] {
  const paths = new Set(files.map(({ path }) => path));
  const counts = new Map<string | undefined, number>();
  for (const { file, lines } of entries) {
    const holder = holderOf(file, paths);
    counts.set(holder, (counts.get(holder) ?? 0) + lines.length);
  }
  return [...paths].sort(ORDER.compare).map((path) => ({ path, redactions: counts.get(path) ?? 0 }));
}

interface BranchProps {
  leaves: readonly Leaf[];
  /** The folder that holds them all, with its slash. */
  prefix: string;
  chosen: string | null;
}

function Branch({ leaves, prefix, chosen }: BranchProps): VNode {
  const children = useMemo(() => {
    const groups = Map.groupBy(leaves, ({ path }) => path.slice(0, path.indexOf("/", prefix.length) + 1 || undefined));
    return [...groups].sort(([a], [b]) => Number(b.endsWith("/")) - Number(a.endsWith("/")));
  }, [leaves, prefix]);
  const reach = children.findIndex(([, inside]) => inside.some(({ path }) => path === chosen));
  return (
    <Capped class="support-branch" items={children} step={STEP} reach={reach}>
      {([path, inside]) => {
        const name = path.slice(prefix.length);
        if (inside[0]?.path === path) return <FileLink leaf={inside[0]} name={name} chosen={chosen} />;
        return <Folder name={name.slice(0, -1)} leaves={inside} prefix={path} chosen={chosen} />;
      }}
    </Capped>
  );
}

/** Draws its content only while it is open. */
function Folder({ name, ...branch }: BranchProps & { name: string }): VNode {
  const holdsChosen = branch.chosen?.startsWith(branch.prefix) ?? false;
  const [isOpen, setIsOpen] = useState(holdsChosen);
  useEffect(() => setIsOpen((was) => was || holdsChosen), [holdsChosen]);
  return (
    <>
      <button type="button" class="support-node support-fold" aria-expanded={isOpen} onClick={() => setIsOpen(!isOpen)}>
        <span>{name}</span>
        {!isOpen && <Count redactions={branch.leaves.reduce((sum, leaf) => sum + leaf.redactions, 0)} />}
      </button>
      {isOpen && <Branch {...branch} />}
    </>
  );
}

function FileLink({ leaf, name, chosen }: { leaf: Leaf; name: string; chosen: string | null }): VNode {
  return (
    <a class="support-node" href={withQuery("", { file: leaf.path })} aria-current={leaf.path === chosen || undefined}>
      <span>{name}</span>
      <Count redactions={leaf.redactions} />
    </a>
  );
}

function Count({ redactions }: Pick<Leaf, "redactions">): VNode | null {
  if (redactions === 0) return null;
  return (
    <Badge tone="warn">
      {redactions.toLocaleString("en")}
      <span class="visually-hidden"> redacted</span>
    </Badge>
  );
}
