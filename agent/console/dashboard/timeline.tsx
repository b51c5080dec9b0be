import type { VNode } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { STATES } from "../../../core/health/state.ts";
import { formatUptime } from "../../../core/health/uptime.ts";
import type { TIMELINE } from "../../api/routes/status.ts";
import { type Answer, api, path } from "../api/client.ts";
import { useLoad } from "../api/use-load.ts";
import { StatusBadge, toneOf } from "../components/badge.tsx";
import { Card } from "../components/card.tsx";
import { Empty, ErrorState, Loading } from "../components/states.tsx";
import type { Column } from "../components/table.tsx";
import { Time } from "../components/time.tsx";
import { formatTime } from "../format.ts";
import { type AppStatus, useApps } from "../live/use-apps.ts";
import { ShortTable } from "./short-table.tsx";
import { formatDuration, type Span, spansOf } from "./spans.ts";
import { versionName } from "./wording.ts";

type History = Answer<typeof TIMELINE>;
type StateSpan = Span<History["changes"][number]>;

const PERIODS = [
  { hours: 1, name: "Last hour", start: "1 hour ago" },
  { hours: 24, name: "Last 24 hours", start: "24 hours ago" },
  { hours: 7 * 24, name: "Last 7 days", start: "7 days ago" },
  { hours: 30 * 24, name: "Last 30 days", start: "30 days ago" },
] as const;
type Period = (typeof PERIODS)[number];

/** Of the bar. An outage of seconds must show in a month. */
const LEAST_WIDTH = 0.003;

const COLUMNS: readonly Column<StateSpan>[] = [
  { header: "State", cell: ({ state }) => <StatusBadge status={state} /> },
  {
    header: "From",
    cell: (span) => (
      <>
        <Time at={span.at} absolute />
        <div class="dashboard-narrow-only">
          For <Length span={span} />
          <p class="prewrap muted">{reasonOf(span)}</p>
        </div>
      </>
    ),
  },
  { header: "For", optional: true, cell: (span) => <Length span={span} /> },
  {
    header: "Version",
    optional: true,
    cell: ({ sequence, version }) => sequence !== null && versionName({ sequence, version }),
  },
  { header: "Reason", optional: true, cell: (span) => <span class="prewrap">{reasonOf(span)}</span> },
];

function reasonOf({ state, reason }: StateSpan): string | undefined {
  return reason ?? (state === "unknown" ? "The service was not watching" : undefined);
}

function Length({ span: { ms, isCurrent } }: { span: StateSpan }): VNode {
  return (
    <>
      <span class="nowrap">{formatDuration(ms)}</span> {isCurrent && <span class="muted nowrap">so far</span>}
    </>
  );
}

export function Timeline({ status: { app } }: { status: AppStatus }): VNode {
  const [period, setPeriod] = useState<Period>(PERIODS[1]);
  const { heardAt, isLost } = useApps();
  const { data, error, reload } = useLoad(
    async (signal) => ({
      period,
      history: await api.get<History>(path`/apps/${app}/timeline`, { query: { hours: period.hours }, signal }),
    }),
    [app],
  );
  // The service is heard at each change and twice a minute. A reload leaves the old bar up until the new one comes.
  const loaded = useRef(false);
  useEffect(() => {
    if (loaded.current) reload();
    loaded.current = true;
  }, [period, heardAt]);
  const choice = (
    <select
      aria-label="Period"
      value={period.hours}
      onChange={({ currentTarget }) => setPeriod(PERIODS[currentTarget.selectedIndex] ?? period)}
    >
      {PERIODS.map(({ hours, name }) => (
        <option key={hours} value={hours}>
          {name}
        </option>
      ))}
    </select>
  );
  return (
    <Card title="Timeline" actions={choice} flush>
      {error && !(isLost && data) && (
        <div class="card-body">
          <ErrorState error={error} onRetry={reload} />
        </div>
      )}
      {data ? <Changes {...data} /> : !error && <Loading />}
    </Card>
  );
}

function Changes({ history, period }: { history: History; period: Period }): VNode {
  const spans = spansOf(history, period.hours * 3_600_000);
  if (spans.length === 0) {
    return <Empty title="No states in this period">The service records each change while a version is deployed.</Empty>;
  }
  const known = spans.filter(({ state }) => state !== "unknown");
  const watchedMs = Math.round(known.reduce((sum, { width }) => sum + width, 0) * period.hours * 3_600_000);
  return (
    <>
      <div class="card-body dashboard-uptime">
        <p>
          {history.uptime === null ? (
            <span class="muted">The uptime is not known</span>
          ) : (
            <>
              <span class="dashboard-headline">{formatUptime(history.uptime)}</span> uptime{" "}
              <span class="muted">in the {formatDuration(watchedMs)} that the state was known</span>
            </>
          )}
        </p>
        <Bar spans={known} />
        <p class="dashboard-axis muted small">
          <span>{period.start}</span>
          <span>Now</span>
        </p>
      </div>
      <div class="dashboard-changes">
        <ShortTable
          label="Changes of state"
          columns={COLUMNS}
          rows={spans.toReversed()}
          rowKey={({ at, state, sequence }) => `${at} ${state} ${sequence}`}
          limit={5}
        />
      </div>
    </>
  );
}

function Bar({ spans }: { spans: readonly StateSpan[] }): VNode {
  const rank = ({ state }: StateSpan): number => (STATES as readonly string[]).indexOf(state);
  const worstOnTop = spans.toSorted((a, b) => rank(b) - rank(a));
  return (
    <svg class="dashboard-bar" role="img" aria-label="The state over time. The table below lists each change.">
      {worstOnTop.map(({ at, state, sequence, ms, left, width }) => (
        <rect
          key={`${at} ${state} ${sequence}`}
          class={`tone-${toneOf(state)}`}
          x={`${100 * Math.min(left, 1 - LEAST_WIDTH)}%`}
          width={`${100 * Math.max(width, LEAST_WIDTH)}%`}
          height="100%"
        >
          <title>{`${formatTime(at)}: ${state} for ${formatDuration(ms)}`}</title>
        </rect>
      ))}
    </svg>
  );
}
