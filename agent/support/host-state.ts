import { closeSync, constants, existsSync, fstatSync, openSync, readdirSync, readSync } from "node:fs";
import { join } from "node:path";
import { readHostPlan } from "../../core/apollo/product/plan.ts";
import { messageOf } from "../../core/errors.ts";
import { inFolder } from "../host/owner.ts";
import { AppFolder } from "../target/host/folder.ts";
import { journalOf } from "./agent-state.ts";
import type { BundleWriter } from "./bundle-writer.ts";
import type { RunningApp } from "./target-state.ts";

const LOG_BYTES = 5_000_000;

const MOST_LOGS = 100;

/** The state, logs and journal of a product that runs on the host. */
export async function addState({ app, version }: RunningApp, writer: BundleWriter): Promise<void> {
  const folder = new AppFolder(readHostPlan(version.plan).root, app);
  await writer.attempt("host/state.json", () => ({
    root: folder.root,
    current: folder.current,
    started: folder.started,
  }));
  const logs = join(folder.root, "var/log");
  let names: string[] = [];
  let unit: string | undefined;
  try {
    if (existsSync(logs)) names = inFolder(logs, false, logNamesIn);
    unit = folder.started?.unit;
  } catch (error) {
    writer.problems.push({ source: "host/logs", error: messageOf(error) });
  }
  if (names.length > MOST_LOGS) {
    writer.problems.push({ source: "host/logs", error: `Only ${MOST_LOGS} of ${names.length} logs were taken` });
  }
  for (const name of names.slice(0, MOST_LOGS)) {
    await writer.attempt(`host/logs/${name}`, () => inFolder(logs, false, (path) => tailOf(join(path, name))));
  }
  await writer.attempt("host/journal.log", () => unit && journalOf(unit));
}

/** Rotated logs are left out: the tail of a compressed file cannot be opened, and so not redacted. */
function logNamesIn(folder: string): string[] {
  return readdirSync(folder, { withFileTypes: true })
    .filter((entry) => entry.isFile() && !/\.(gz|zip|xz|zst|bz2|hprof)$/.test(entry.name))
    .map(({ name }) => name)
    .sort();
}

/** The product can write in this folder, so a link there is not followed to a file that only the agent may read. */
function tailOf(path: string): string {
  const descriptor = openSync(path, constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK);
  try {
    const { size } = fstatSync(descriptor);
    const start = Math.max(size - LOG_BYTES, 0);
    const buffer = Buffer.alloc(size - start);
    const text = buffer.toString("utf8", 0, readSync(descriptor, buffer, 0, buffer.length, start));
    // Half a line could hold half a secret, which nothing would recognise.
    return start === 0 ? text : text.replace(/^[^\n]*\n?/, "");
  } finally {
    closeSync(descriptor);
  }
}
