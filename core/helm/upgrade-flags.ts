import { InputError } from "../errors.ts";
import type { HelmSetting } from "../format.ts";
import { MILLISECOND, parseDuration } from "../template/duration.ts";
import { parseBool } from "../template/strconv.ts";

/** What flags of `helm upgrade` ask for. */
export interface UpgradeOptions {
  timeoutMs: number | undefined;
  /** Also set by `--atomic`, as in Helm. */
  wait: boolean;
  waitForJobs: boolean;
  atomic: boolean;
  cleanupOnFail: boolean;
  noHooks: boolean;
  skipCrds: boolean;
  skipSchemaValidation: boolean;
  /** 0 keeps every revision. */
  historyMax: number | undefined;
  createNamespace: boolean;
  takeOwnership: boolean;
  force: boolean;
  forceConflicts: boolean;
  description: string | undefined;
  /** The `--set` family, in the order in which Helm applies them. */
  settings: HelmSetting[];
  /** Flags that we cannot honour, without their values, which may be secret. */
  unsupported: string[];
}

type Switch = { [K in keyof UpgradeOptions]: UpgradeOptions[K] extends boolean ? K : never }[keyof UpgradeOptions];

const SWITCHES = new Map<string, Switch>([
  ["--wait", "wait"],
  ["--wait-for-jobs", "waitForJobs"],
  ["--atomic", "atomic"],
  ["--rollback-on-failure", "atomic"],
  ["--cleanup-on-fail", "cleanupOnFail"],
  ["--no-hooks", "noHooks"],
  ["--skip-crds", "skipCrds"],
  ["--skip-schema-validation", "skipSchemaValidation"],
  ["--create-namespace", "createNamespace"],
  ["--take-ownership", "takeOwnership"],
  ["--force", "force"],
  ["--force-replace", "force"],
  ["--force-conflicts", "forceConflicts"],
]);
const WAIT_STRATEGIES = new Map([
  ["watcher", true],
  ["legacy", true],
  ["hookOnly", false],
]);
/** These shape Helm's own output or how it fetches a chart, or ask for what happens anyway. */
const HARMLESS_SWITCHES = new Set([
  ...["--debug", "--install", "-i", "--devel", "--hide-notes", "--render-subchart-notes", "--reset-values"],
  ...["--dependency-update", "--disable-openapi-validation", "--insecure-skip-tls-verify", "--plain-http"],
  "--pass-credentials",
]);
const HARMLESS_WITH_VALUE = new Set(["--output", "-o", "--color", "--colour", "--burst-limit", "--qps", "--version"]);
const SETTINGS: readonly HelmSetting["flag"][] = ["set-json", "set", "set-string", "set-literal"];
const VALUES_FROM_FILES = new Set(["--values", "-f", "--set-file"]);

/**
 * Reads flags as `helm upgrade` does: a value follows `=` or is the next entry, and the last of a repeated flag wins.
 * @throws {InputError} With no file, for a bad or missing value, a stray word, or values taken from a file.
 */
export function parseUpgradeFlags(flags: readonly string[]): UpgradeOptions {
  const options = defaultOptions();
  const rest = [...flags];
  for (let entry = rest.shift(); entry !== undefined; entry = rest.shift()) {
    // A template whose condition is false leaves an empty entry.
    if (entry === "") continue;
    const [name, attached] = splitFlag(entry, flags.length - rest.length);
    const value = (): string => attached ?? rest.shift() ?? refuse(`${name} needs a value`, `Write ${name}=VALUE`);
    const option = SWITCHES.get(name);
    const setting = SETTINGS.find((flag) => name === `--${flag}`);
    if (option) options[option] = switchValue(name, attached);
    else if (setting) options.settings.push({ flag: setting, text: value() });
    else if (name === "--timeout") options.timeoutMs = timeoutOf(value());
    else if (name === "--history-max") options.historyMax = historyOf(value());
    else if (name === "--description") options.description = value();
    else if (HARMLESS_SWITCHES.has(name)) switchValue(name, attached);
    else if (HARMLESS_WITH_VALUE.has(name)) value();
    else if (VALUES_FROM_FILES.has(name)) {
      refuse(`${name} reads a file of the host, which a release may not do`, "Put the values under spec.values");
    } else {
      if (!options.unsupported.includes(name)) options.unsupported.push(name);
      if (attached === undefined && !rest[0]?.startsWith("-")) rest.shift();
    }
  }
  options.wait ||= options.atomic;
  options.settings.sort((a, b) => SETTINGS.indexOf(a.flag) - SETTINGS.indexOf(b.flag));
  return options;
}

function defaultOptions(): UpgradeOptions {
  return {
    timeoutMs: undefined,
    wait: false,
    waitForJobs: false,
    atomic: false,
    cleanupOnFail: false,
    noHooks: false,
    skipCrds: false,
    skipSchemaValidation: false,
    historyMax: undefined,
    createNamespace: false,
    takeOwnership: false,
    force: false,
    forceConflicts: false,
    description: undefined,
    settings: [],
    unsupported: [],
  };
}

function splitFlag(entry: string, position: number): [name: string, attached: string | undefined] {
  const [, name, attached] = /^(--[\w-]+)(?:=(.*))?$/s.exec(entry) ?? /^(-[a-zA-Z])(?:=?(\S.*))?$/s.exec(entry) ?? [];
  if (name) return [name, attached];
  const spaced = /^(--?[\w-]+)\s/.exec(entry)?.[1];
  return spaced
    ? refuse(`${spaced} is followed by a space`, `Write ${spaced}=VALUE, or give the value as the next entry`)
    : refuse(`Entry ${position} is neither a flag nor a flag's value`, 'Start it with "--", or remove it');
}

function switchValue(name: string, attached: string | undefined): boolean {
  if (attached === undefined) return true;
  const on = (name === "--wait" ? WAIT_STRATEGIES.get(attached) : undefined) ?? parseBool(attached);
  return on ?? refuse(`${name} cannot be "${attached}"`, "Make it true or false, or leave the value out");
}

function timeoutOf(text: string): number {
  const duration = parseDuration(text);
  if (duration !== undefined && duration >= 0n) return Number(duration / MILLISECOND);
  return refuse(`--timeout cannot be "${text}"`, "Give a duration with its unit, such as 1200s or 20m");
}

function historyOf(text: string): number {
  return /^\d{1,9}$/.test(text)
    ? Number(text)
    : refuse(`--history-max cannot be "${text}"`, "Give a whole number, or 0 for no limit");
}

function refuse(problem: string, remedy: string): never {
  throw new InputError({ problem, remedy });
}
