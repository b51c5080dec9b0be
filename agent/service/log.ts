import type { LogFormat } from "../settings/service.ts";

export type Level = "error" | "warning" | "info";
export type Fields = Readonly<Record<string, string | number | undefined>>;

/** Syslog's numbers, which the journal reads from the start of a line. */
const PRIORITIES: Readonly<Record<Level, number>> = { error: 3, warning: 4, info: 6 };

/** One line for each event. Programs match on the names of events and fields, so those never change. */
export class Log {
  format: LogFormat = "text";

  constructor(
    private readonly writeLine: (line: string) => void,
    /** The journal adds the time itself, and wants a priority. */
    private readonly toJournal: boolean,
  ) {}

  write(level: Level, event: string, message: string, fields: Fields = {}): void {
    const time = new Date().toISOString();
    const priority = this.toJournal ? `<${PRIORITIES[level]}>` : "";
    if (this.format === "json") this.writeLine(priority + JSON.stringify({ time, level, event, message, ...fields }));
    else this.writeLine(`${priority || `${time} ${level} `}${event}${describeFields(fields)}: ${oneLine(message)}`);
  }
}

function describeFields(fields: Fields): string {
  return Object.entries(fields)
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => ` ${name}=${/^[\w.:/+@[\]-]+$/.test(`${value}`) ? value : JSON.stringify(value)}`)
    .join("");
}

/** A message can quote an upstream, which must not be able to start a line of its own or steer a terminal. */
function oneLine(text: string): string {
  return text
    .trim()
    .replace(/\s*\n\s*/g, " | ")
    .replace(/\p{Cc}/gu, " ");
}
