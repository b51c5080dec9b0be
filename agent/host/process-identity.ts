import { readFileSync, readlinkSync } from "node:fs";
import { hostname } from "node:os";
import { errorCode } from "./system-error.ts";

export interface ProcessIdentity {
  /** Equal for two processes that see the same process ids. */
  host: string;
  pid: number;
  /** Tells the process from a later one with the same id. */
  started?: string | undefined;
}

export function thisProcess(): ProcessIdentity {
  // Containers and cloned machines can share a name, but not these two.
  const boot = quietly(() => readFileSync("/proc/sys/kernel/random/boot_id", "utf8").trim());
  const namespace = quietly(() => readlinkSync("/proc/self/ns/pid"));
  const host = [hostname(), boot, namespace].filter(Boolean).join(" ");
  return { host, pid: process.pid, started: statusOf(process.pid)?.started };
}

/** True only if the process is known to have ended, which cannot be known of another host's. */
export function hasEnded({ host, pid, started }: ProcessIdentity): boolean {
  if (host !== thisProcess().host) return false;
  const status = statusOf(pid);
  if (status) return status.isZombie || (started !== undefined && status.started !== started);
  try {
    process.kill(pid, 0);
    return false;
  } catch (error) {
    return errorCode(error) === "ESRCH";
  }
}

function statusOf(pid: number): { isZombie: boolean; started: string | undefined } | undefined {
  const text = quietly(() => readFileSync(`/proc/${pid}/stat`, "utf8"));
  const fields = text?.slice(text.lastIndexOf(")") + 2).split(" ");
  return fields && { isZombie: fields[0] === "Z", started: fields[19] };
}

function quietly(read: () => string): string | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}
