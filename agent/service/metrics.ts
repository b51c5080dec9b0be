import { STATES } from "../../core/health/state.ts";
import { version } from "../../package.json";
import type { AppWatch } from "./app-watch.ts";
import type { ServiceView } from "./routes.ts";
import type { StatusJournal } from "./status-journal.ts";
import { STEPS } from "./steps.ts";

type Sample = [value: number, labels?: Record<string, string>];
type Metric = [name: string, help: string, samples: (service: ServiceView) => Sample[]];

function perApp(samples: (app: AppWatch) => Sample[]): Metric[2] {
  return ({ apps }) =>
    apps.flatMap((app) => samples(app).map(([value, labels]): Sample => [value, { app: app.name, ...labels }]));
}

function perDeployedApp(samples: (journal: StatusJournal) => Sample[]): Metric[2] {
  return ({ statuses }) =>
    statuses.all
      .filter(({ journal }) => journal.state !== undefined)
      .flatMap(({ name, journal }) =>
        samples(journal).map(([value, labels]): Sample => [value, { app: name, ...labels }]),
      );
}

const APP_STATES = [...STATES, "unknown"] as const;

/** A name that ends in `_total` is a counter, and any other a gauge. Dashboards rely on the names. */
const METRICS: readonly Metric[] = [
  ["longshore_build_info", "The agent's version.", () => [[1, { version }]]],
  ["longshore_apps", "Apps being polled.", ({ apps }) => [[apps.length]]],
  ["longshore_store_up", "Whether the last listing of the store worked.", (view) => [[view.storeFailures ? 0 : 1]]],
  ["longshore_jobs_running", "Child processes at work.", ({ jobsRunning }) => [[jobsRunning]]],
  ["longshore_polls_total", "Polls finished, failed ones included.", perApp(({ counts }) => [[counts.polls]])],
  [
    "longshore_step_failures_total",
    "Failures of each step of a poll.",
    perApp(({ counts }) =>
      ["history", ...STEPS.map(({ name }) => name)].map((step) => [counts.failures.get(step) ?? 0, { step }]),
    ),
  ],
  ["longshore_consecutive_failures", "Polls that failed since one worked.", perApp(({ failures }) => [[failures]])],
  [
    "longshore_last_success_timestamp_seconds",
    "When a poll last worked; 0 if none has since the start.",
    perApp(({ succeededAt }) => [[(succeededAt?.getTime() ?? 0) / 1000]]),
  ],
  ["longshore_versions_stored_total", "Versions that the service stored.", perApp(({ counts }) => [[counts.stored]])],
  [
    "longshore_latest_sequence",
    "The newest stored version, as of the last poll.",
    perApp(({ latest }) => (latest ? [[latest.sequence, { version: latest.version, status: latest.status }]] : [])),
  ],
  [
    "longshore_deploys_total",
    "What came of the service's own deploys.",
    perApp(({ deployer }) => Object.entries(deployer.counts).map(([result, count]) => [count, { result }])),
  ],
  [
    "longshore_waiting_sequence",
    "The version that the policy has not deployed, as of the last poll.",
    perApp(({ deployer: { waiting } }) => (waiting ? [[waiting.sequence, { reason: waiting.code }]] : [])),
  ],
  [
    "longshore_app_state",
    "1 for the state that a deployed app is in, and 0 for the others.",
    perDeployedApp((journal) => APP_STATES.map((state) => [state === journal.state ? 1 : 0, { state }])),
  ],
  [
    "longshore_app_state_changes_total",
    "How often a deployed app entered each state.",
    perDeployedApp(({ entered }) => APP_STATES.map((state) => [entered.get(state) ?? 0, { state }])),
  ],
  [
    "longshore_app_uptime_ratio",
    "The share of the last 30 days, as far as it is known, in which a deployed app was up.",
    perDeployedApp(({ uptime }) => (uptime === null ? [] : [[uptime]])),
  ],
  ["process_resident_memory_bytes", "Resident memory, without jobs.", () => [[process.memoryUsage.rss()]]],
  ["process_start_time_seconds", "When the service started.", () => [[Math.round(performance.timeOrigin) / 1000]]],
];

/** In Prometheus's text format. */
export function renderMetrics(service: ServiceView): string {
  return METRICS.flatMap(([name, help, samples]) => [
    `# HELP ${name} ${help}\n# TYPE ${name} ${name.endsWith("_total") ? "counter" : "gauge"}\n`,
    ...samples(service).map(([value, labels]) => `${name}${labels ? describeLabels(labels) : ""} ${value}\n`),
  ]).join("");
}

function describeLabels(labels: Record<string, string>): string {
  const escaped = (value: string): string => value.replace(/[\\"]/g, "\\$&").replaceAll("\n", "\\n");
  return `{${Object.entries(labels).map(([name, value]) => `${name}="${escaped(value)}"`)}}`;
}
