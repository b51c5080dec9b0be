import type { Environment } from "../host/environment.ts";

/** Tells systemd how the service is doing. No call throws or blocks. */
export interface Notifier {
  ready(): void;
  /** To be followed by `ready` once the reload is over. */
  reloading(): void;
  stopping(): void;
  /** Feeds the watchdog. */
  alive(): void;
  /** The line that `systemctl status` shows. */
  status(text: string): void;
  /** How long systemd waits for `alive` before it restarts the service. Undefined without a watchdog. */
  watchdogMs: number | undefined;
}

const AF_UNIX = 1;
const SOCK_DGRAM = 2;
const SOCK_NONBLOCK = 0x800;
const SOCK_CLOEXEC = 0x80000;
const LONGEST_STATUS = 500;

/** Outside systemd, the notifier does nothing. */
export function openNotifier(env: Environment): Notifier {
  const { NOTIFY_SOCKET: socket = "", WATCHDOG_USEC: period, WATCHDOG_PID: watched } = env;
  const isSupervised = /^[/@]./.test(socket);
  const send = isSupervised ? connect(socket) : (): void => {};
  const isWatched = isSupervised && Number(period) > 0 && (!watched || Number(watched) === process.pid);
  return {
    ready: () => send("READY=1"),
    reloading: () => send("RELOADING=1"),
    stopping: () => send("STOPPING=1"),
    alive: () => send("WATCHDOG=1"),
    // A line break would let an upstream's error text pass for a further message.
    status: (text) => send(`STATUS=${text.replace(/\p{Cc}+/gu, " ").slice(0, LONGEST_STATUS)}`),
    watchdogMs: isWatched ? Number(period) / 1000 : undefined,
  };
}

/** Bun has no Unix datagram sockets, so libc makes one. */
function connect(path: string): (message: string) => void {
  const { dlopen } = require("bun:ffi") as typeof import("bun:ffi");
  const { socket, sendto } = dlopen("libc.so.6", {
    socket: { args: ["i32", "i32", "i32"], returns: "i32" },
    sendto: { args: ["i32", "ptr", "usize", "i32", "ptr", "u32"], returns: "i64" },
  }).symbols;
  const address = Buffer.from(`\0\0${path.replace(/^@/, "\0")}`);
  address.writeUInt16LE(AF_UNIX);
  const descriptor = socket(AF_UNIX, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
  return (message) => {
    const bytes = Buffer.from(message);
    sendto(descriptor, bytes, bytes.length, 0, address, address.length);
  };
}
