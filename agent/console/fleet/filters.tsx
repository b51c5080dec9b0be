import type { ComponentChildren, Ref, VNode } from "preact";
import { StatusBadge } from "../components/badge.tsx";
import { countNodes, type Row } from "./rows.ts";
import { appsIn, countStates, filterRows, NO_FILTERS, type View, versionsIn } from "./view.ts";

export interface ViewProps {
  rows: readonly Row[];
  view: View;
  onChange(changes: Partial<View>): void;
}

/** A tile for each state, with its number of nodes. The chosen one stays when it has none. */
export function StateFilter({ rows, view, onChange }: ViewProps): VNode {
  const counts = new Map([["", countNodes(rows)], ...countStates(rows)]);
  if (!counts.has(view.state)) counts.set(view.state, 0);
  return (
    <fieldset class="fleet-states" aria-label="Nodes by state">
      {[...counts].map(([state, count]) => (
        <button
          key={state}
          type="button"
          class="fleet-state"
          aria-pressed={state === view.state}
          onClick={() => onChange({ state: state === view.state ? "" : state })}
        >
          {state ? <StatusBadge status={state} /> : <span class="fleet-all">All</span>}
          <strong>{count.toLocaleString("en")}</strong>
        </button>
      ))}
    </fieldset>
  );
}

interface FiltersProps extends ViewProps {
  searchRef: Ref<HTMLInputElement>;
  children: ComponentChildren;
}

export function Filters({ rows, view, onChange, searchRef, children }: FiltersProps): VNode {
  return (
    <search class="row fleet-filters">
      <input
        ref={searchRef}
        type="search"
        aria-label="Search nodes"
        placeholder="Search nodes"
        spellcheck={false}
        value={view.search}
        onInput={(event) => onChange({ search: event.currentTarget.value })}
      />
      <Choice
        label="App"
        all="All apps"
        options={appsIn(rows)}
        value={view.app}
        onChoose={(app) => onChange({ app, version: "" })}
      />
      <Choice
        label="Version"
        all="All versions"
        options={versionsIn(filterRows(rows, { ...NO_FILTERS, app: view.app }))}
        value={view.version}
        onChoose={(version) => onChange({ version })}
      />
      {children}
    </search>
  );
}

interface ChoiceProps {
  label: string;
  all: string;
  options: readonly string[];
  value: string;
  onChoose(value: string): void;
}

/** A linked value that no node has any longer still shows as chosen. */
function Choice({ label, all, options, value, onChoose }: ChoiceProps): VNode {
  return (
    <select aria-label={label} value={value} onChange={(event) => onChoose(event.currentTarget.value)}>
      {[...new Set(["", ...options, value])].map((option) => (
        <option key={option} value={option}>
          {option || all}
        </option>
      ))}
    </select>
  );
}
