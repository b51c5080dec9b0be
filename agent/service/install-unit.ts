import { chmodSync, existsSync, readdirSync, readFileSync, realpathSync, statSync } from "node:fs";
import { InputError, type Problem } from "../../core/errors.ts";
import {
  type Account,
  closedFolderAbove,
  createAccount,
  EXECUTE,
  findAccount,
  permits,
  READ,
} from "../host/account.ts";
import { handOver } from "../host/owner.ts";
import { askProgram, runProgram } from "../host/program.ts";
import { makePrivateFolder, removeFile, replaceFile } from "../host/write.ts";
import type { Reporter } from "../lifecycle/agent.ts";
import { settingsFile } from "../settings/node.ts";
import { localStoreFolder } from "../store/open.ts";
import { isHidden, isWithin, UNIT_NAME, type UnitPlan, unitText } from "./unit.ts";

const UNIT_FILE: string = `/etc/systemd/system/${UNIT_NAME}`;

const FIRST_WITH_CREDENTIALS = 247;
const JOURNAL_WAIT_MS = 3000;

/** @throws {InputError} Unless this is root on a host that systemd runs. */
export function requireSystemd(): void {
  if (!existsSync("/run/systemd/system")) {
    throw new InputError({
      problem: "systemd is not running on this host",
      remedy: 'Start "agent run" under another supervisor, or get the unit from "agent service print"',
    });
  }
  if (process.geteuid?.() !== 0) {
    throw new InputError({ problem: "Only root can change a systemd unit", remedy: "Run the command with sudo" });
  }
}

export function systemdVersion(): number | undefined {
  const version = /^systemd (\d+)/.exec(askProgram("systemctl", "--version") ?? "")?.[1];
  return version === undefined ? undefined : Number(version);
}

/** The user of the unit that is installed, if one is. */
export function installedUser(): string | undefined {
  return existsSync(UNIT_FILE) ? /^User=(.+)$/m.exec(readFileSync(UNIT_FILE, "utf8"))?.[1] : undefined;
}

/** What can be refused before anything is changed. The service's user gets the whole folder, so it must be ours. */
export function checkInstallable(plan: UnitPlan): void {
  const { dataDir, user } = plan;
  unitText(plan);
  if (findAccount(user)?.uid === 0) {
    throw new InputError({ problem: "The service does not run as root", remedy: "Give --user another name" });
  }
  if (!existsSync(dataDir)) return;
  const isShared = /^\/(bin|etc|home|lib|mnt|opt|root|run|srv|tmp|usr(\/local)?|var(\/(lib|tmp))?|home\/[^/]+)?$/;
  const isEmpty = readdirSync(dataDir).every((name) => name === "lost+found");
  const isOurs = existsSync(settingsFile(dataDir)) || existsSync(localStoreFolder(dataDir));
  if (isEmpty || (isOurs && !isShared.test(realpathSync(dataDir)))) return;
  throw new InputError({
    file: dataDir,
    problem: "The folder holds other files than the agent's, and the service's user would own them all",
    remedy: "Give --data-dir a folder of its own",
  });
}

/** Installs the unit and starts the service afresh. Returns once it is ready. */
export function installUnit(plan: UnitPlan, report: Reporter): void {
  const text = unitText(plan);
  const account = findAccount(plan.user) ?? createAccount(plan.user);
  makePrivateFolder(plan.dataDir);
  for (const problem of accessProblems(plan, account)) report.warn(problem);
  // A service that still ran as its former user would leave files that the new one cannot open.
  if (existsSync(UNIT_FILE)) askProgram("systemctl", "stop", UNIT_NAME);
  handOver(plan.dataDir, account);
  replaceFile(UNIT_FILE, text);
  chmodSync(UNIT_FILE, 0o644);
  runProgram("systemctl", "daemon-reload");
  runProgram("systemctl", "enable", UNIT_NAME);
  report.progress("Waiting for the service to start");
  start();
}

function start(): void {
  const since = Date.now();
  if (askProgram("systemctl", "restart", UNIT_NAME) !== undefined) return;
  throw new InputError({
    problem: "The service is installed, but it did not start",
    detail: journalOfFailure(since),
    remedy: `systemd keeps trying; see "journalctl -u ${UNIT_NAME}". Mend the cause and install again`,
  });
}

/** The journal lags behind systemctl, even after a sync, so this waits until it tells of the failure. */
function journalOfFailure(sinceMs: number): string | undefined {
  const since = `--since=@${(sinceMs / 1000).toFixed(3)}`;
  const deadline = Date.now() + JOURNAL_WAIT_MS;
  for (;;) {
    askProgram("journalctl", "--sync");
    const lines = askProgram("journalctl", "--unit", UNIT_NAME, since, "--lines=12", "--output=cat", "--quiet");
    if (lines === undefined || lines.includes("Failed to start") || Date.now() > deadline) return lines;
    Bun.sleepSync(100);
  }
}

/** Stops the service and removes its unit. False if there was none. */
export function uninstallUnit(): boolean {
  if (!existsSync(UNIT_FILE)) return false;
  runProgram("systemctl", "disable", "--now", UNIT_NAME);
  removeFile(UNIT_FILE);
  runProgram("systemctl", "daemon-reload");
  askProgram("systemctl", "reset-failed", UNIT_NAME);
  return true;
}

/** What may keep the service from its files. */
function accessProblems(plan: UnitPlan, account: Account): Problem[] {
  const { binary, dataDir, encryptionKeyFile, systemdVersion = FIRST_WITH_CREDENTIALS } = plan;
  const problems: Problem[] = [];
  const need = (path: string, rights: number): void => {
    if (!existsSync(path)) return;
    const needed = rights && statSync(path).isDirectory() ? rights | EXECUTE : rights;
    // The folders above a bound path are systemd's own, and open.
    const above = isHidden(path) ? undefined : closedFolderAbove(account, path);
    const file = above ?? (permits(account, path, needed) ? undefined : path);
    const problem = `The service needs ${path}, and the permissions here keep out its user, "${account.name}"`;
    if (file) problems.push({ file, problem, remedy: "Change them, or choose another place" });
  };
  const upstreams = plan.upstreams.filter((path) => !isWithin(path, dataDir));
  need(dataDir, 0);
  need(binary, EXECUTE);
  for (const path of upstreams) need(path, READ);
  if (systemdVersion < FIRST_WITH_CREDENTIALS) {
    for (const path of [encryptionKeyFile ?? [], plan.clusterFiles ?? [], plan.apiFiles ?? []].flat()) need(path, READ);
  }
  for (const file of [binary, ...upstreams].filter(isHidden)) {
    problems.push({
      file,
      problem: "The service cannot see home and temporary folders, so the unit binds this path in",
      remedy: `Restart the service whenever it is replaced, or keep it in ${file === binary ? "/usr/local/bin" : "/srv"}`,
    });
  }
  return problems;
}
