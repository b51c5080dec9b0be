import { availableOf, countNodes, labelOf, ROW_STATES, type Row } from "./rows.ts";

const PAGE_SIZE = 50;

const SORT_VALUES = {
  node: ({ node }) => node.node,
  instance: ({ node }) => node.instance,
  app: ({ app }) => app?.app,
  // A failed upgrade on a ready node must not be lost among hundreds of ready ones.
  state: ({ state, notes }) => rankOf(state) - (notes.length > 0 ? 0.5 : 0),
  version: ({ app }) => versionOrder(app && labelOf(app)),
  available: ({ app }) => versionOrder(app && availableOf(app)),
  uptime: ({ app }) => app?.uptime,
  reported: ({ node }) => node.ageSeconds,
} satisfies Record<string, (row: Row) => string | number | null | undefined>;

export type SortKey = keyof typeof SORT_VALUES;

/** What the table shows. It lives in the address, so that it can be linked to. An empty filter takes all. */
export interface View {
  search: string;
  state: string;
  app: string;
  version: string;
  sort: SortKey;
  descending: boolean;
  /** From 1. */
  page: number;
}

export const NO_FILTERS = { search: "", state: "", app: "", version: "" };
const FILTERS = ["search", "state", "app", "version"] as const;
const DEFAULT_SORT = "state";
const { compare } = new Intl.Collator("en", { numeric: true });

/** What makes no sense is taken as the default. */
export function viewOf(query: URLSearchParams): View {
  const sort = query.get("sort") ?? "";
  const page = Number(query.get("page"));
  return {
    ...NO_FILTERS,
    ...Object.fromEntries(FILTERS.map((name) => [name, query.get(name) ?? ""])),
    sort: Object.hasOwn(SORT_VALUES, sort) ? (sort as SortKey) : DEFAULT_SORT,
    descending: query.get("order") === "desc",
    page: Number.isSafeInteger(page) && page > 0 ? page : 1,
  };
}

export function queryOf(view: View): URLSearchParams {
  const query = new URLSearchParams(FILTERS.filter((name) => view[name]).map((name) => [name, view[name]]));
  if (view.sort !== DEFAULT_SORT) query.set("sort", view.sort);
  if (view.descending) query.set("order", "desc");
  if (view.page > 1) query.set("page", `${view.page}`);
  return query;
}

export function isFiltered(view: View): boolean {
  return FILTERS.some((name) => view[name] !== "");
}

/** Every word of the search must occur somewhere in the row. */
export function filterRows(rows: readonly Row[], { search, state, app, version }: typeof NO_FILTERS): Row[] {
  const words = search.toLowerCase().split(/\s+/);
  return rows.filter(
    (row) =>
      (!state || row.state === state) &&
      (!app || row.app?.app === app) &&
      (!version || row.app?.version === version) &&
      words.every((word) => row.text.includes(word)),
  );
}

/** Either way round, rows with no value come last, and ties go by instance and name. */
export function sortRows(rows: readonly Row[], sort: SortKey, descending: boolean): Row[] {
  const sign = descending ? -1 : 1;
  return rows
    .map((row) => ({ row, value: SORT_VALUES[sort](row) ?? undefined }))
    .sort(
      (a, b) =>
        Number(a.value === undefined) - Number(b.value === undefined) ||
        sign * compareValues(a.value ?? 0, b.value ?? 0) ||
        compare(a.row.node.instance, b.row.node.instance) ||
        compare(a.row.node.node, b.row.node.node),
    )
    .map(({ row }) => row);
}

/** A page beyond the end is the last one, since the fleet can shrink. */
export function pageOf(rows: readonly Row[], wanted: number): { page: number; pages: number; shown: Row[] } {
  const pages = Math.max(1, Math.ceil(rows.length / PAGE_SIZE));
  const page = Math.min(wanted, pages);
  return { page, pages, shown: rows.slice((page - 1) * PAGE_SIZE, page * PAGE_SIZE) };
}

/** How many nodes have a row in each state, worst first. */
export function countStates(rows: readonly Row[]): Map<string, number> {
  const groups = [...Map.groupBy(rows, ({ state }) => state)].sort(([a], [b]) => rankOf(a) - rankOf(b));
  return new Map(groups.map(([state, own]) => [state, countNodes(own)]));
}

export function appsIn(rows: readonly Row[]): string[] {
  return [...new Set(rows.flatMap(({ app }) => app?.app ?? []))].sort(compare);
}

/** Newest first. */
export function versionsIn(rows: readonly Row[]): string[] {
  const versions = new Set(rows.flatMap(({ app }) => app?.version || []));
  return [...versions].sort((a, b) => compare(versionOrder(b) ?? "", versionOrder(a) ?? ""));
}

function rankOf(state: string): number {
  return ROW_STATES.indexOf(ROW_STATES.includes(state) ? state : "unknown");
}

/** Labels need not be semver. The mark at the end collates after "-" and before ".": 1.2-rc1, 1.2, 1.2.1. */
function versionOrder(label: string | undefined): string | undefined {
  return label && `${label}`.replace(/^v(?=\d)/, "").concat(",");
}

function compareValues(a: string | number, b: string | number): number {
  return typeof a === "number" && typeof b === "number" ? a - b : compare(`${a}`, `${b}`);
}
