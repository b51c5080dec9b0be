import { InputError } from "../../core/errors.ts";
import { credentialName } from "../host/credentials.ts";

export const UNIT_NAME = "longshore.service";

/** All that the unit says about one node. Paths are absolute. Settings stay in the data folder, as they hold secrets. */
export interface UnitPlan {
  binary: string;
  /** The folder of the source and libraries that `binary` runs. The compiled agent has none. */
  sources?: string | undefined;
  dataDir: string;
  user: string;
  encryptionKeyFile?: string | undefined;
  reportTokenFile?: string | undefined;
  /** The API's token, certificate and key. */
  apiFiles?: readonly string[] | undefined;
  /** Kubeconfigs, and the certificates and tokens that they name. */
  clusterFiles?: readonly string[] | undefined;
  /** The files and folders that apps are pulled from. */
  upstreams: readonly string[];
  /** Older versions warn of settings that they do not know. */
  systemdVersion?: number | undefined;
}

/** The service gets empty folders in place of these. */
const HIDDEN_FOLDERS: readonly string[] = ["/home", "/root", "/run/user", "/tmp", "/var/tmp"];

const FIRST_WITH_BACKOFF = 254;

/** MemoryDenyWriteExecute is left out: it switches off the JIT and the calls into libc. */
const HARDENING = `UMask=0077
NoNewPrivileges=yes
CapabilityBoundingSet=
ProtectSystem=strict
ProtectHome=tmpfs
PrivateTmp=yes
PrivateDevices=yes
ProtectClock=yes
ProtectControlGroups=yes
ProtectHostname=yes
ProtectKernelLogs=yes
ProtectKernelModules=yes
ProtectKernelTunables=yes
ProtectProc=invisible
LockPersonality=yes
RestrictAddressFamilies=AF_UNIX AF_INET AF_INET6
RestrictNamespaces=yes
RestrictRealtime=yes
RestrictSUIDSGID=yes
SystemCallArchitectures=native
SystemCallFilter=@system-service
SystemCallFilter=~@privileged @resources
SystemCallErrorNumber=EPERM`;

export function isWithin(path: string, folder: string): boolean {
  return path === folder || path.startsWith(`${folder}/`);
}

/** Whether the service sees this path only if the unit binds it in. */
export function isHidden(path: string): boolean {
  return HIDDEN_FOLDERS.some((folder) => isWithin(path, folder));
}

/** @throws {InputError} If a path cannot be written in a unit. */
export function unitText(plan: UnitPlan): string {
  const { binary, dataDir, user, systemdVersion = 0 } = plan;
  const apiFiles = (plan.apiFiles ?? []).filter((path) => !isWithin(path, dataDir));
  const keys = [...new Set([plan.encryptionKeyFile, plan.reportTokenFile, ...apiFiles])].filter(
    (path) => path !== undefined,
  );
  refuse(binary, /["'\\]/, "a quote or backslash in a program's path");
  const clusterFiles = (plan.clusterFiles ?? []).filter((path) => !isWithin(path, dataDir));
  for (const key of [...keys, ...clusterFiles])
    refuse(key, /[\\\s]$/, "a space or backslash at the end of a key's path");
  const bound = [...new Set([plan.sources ?? binary, ...plan.upstreams])].filter(
    (path) => isHidden(path) && !isWithin(path, dataDir),
  );
  const lines = [
    `# Written by "agent service install". Make changes with "systemctl edit ${UNIT_NAME}", which keeps them.`,
    "[Unit]",
    "Description=Longshore agent",
    "Wants=network-online.target",
    "After=network-online.target",
    `RequiresMountsFor=${quote(dataDir)}`,
    "StartLimitIntervalSec=0",
    "",
    "[Service]",
    "Type=notify",
    `ExecStart=${quote(binary)} run --data-dir ${quote(dataDir).replaceAll("$", () => "$$")}`,
    "ExecReload=/bin/sh -c 'kill -HUP $MAINPID'",
    `User=${user}`,
    "SyslogIdentifier=longshore",
    "Restart=always",
    "RestartSec=5",
    ...(systemdVersion >= FIRST_WITH_BACKOFF ? ["RestartSteps=6", "RestartMaxDelaySec=300"] : []),
    "WatchdogSec=120",
    "# On the default, SIGABRT, the runtime would report a crash of its own.",
    "WatchdogSignal=SIGKILL",
    "# The service ends its own child processes.",
    "KillMode=mixed",
    "",
    `${isHidden(dataDir) ? "BindPaths" : "ReadWritePaths"}=${quote(dataDir)}`,
    ...bound.map((path) => `BindReadOnlyPaths=${quote(`-${path}`)}`),
    ...[...keys, ...clusterFiles].map((key) => `LoadCredential=${credentialName(key)}:${literal(key)}`),
    // With a fallback, a file that has gone fails the deploys rather than the service's start.
    ...clusterFiles.map((path) => `SetCredential=${credentialName(path)}:missing`),
    "",
    HARDENING,
    "",
    "[Install]",
    "WantedBy=multi-user.target",
  ];
  return `${lines.join("\n")}\n`;
}

function quote(path: string): string {
  return `"${literal(path).replace(/["\\]/g, "\\$&")}"`;
}

function literal(path: string): string {
  refuse(path, /\p{Cc}/u, "a line break or other control character in a path");
  return path.replaceAll("%", "%%");
}

function refuse(path: string, pattern: RegExp, what: string): void {
  if (!pattern.test(path)) return;
  throw new InputError({ problem: `systemd does not take ${what}: ${JSON.stringify(path)}`, remedy: "Rename it" });
}
