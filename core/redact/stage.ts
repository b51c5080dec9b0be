/** Tells the report that a redactor changed a line. `line` counts from 1; 0 stands for the whole file. */
export type Recorder = (redactorName: string, line: number, charactersRemoved: number, isDefault: boolean) => void;

/**
 * One step in the redaction of one file. Text is in byte strings: one character for each byte, as "latin1" decodes,
 * so that any file passes unharmed. A stage may hold text back, but keeps the number of lines.
 */
export interface Stage {
  /** Takes the next piece, cut anywhere, and returns what is ready. */
  write(text: string): string;
  /** Returns what was held back. */
  end(): string;
}

/** Starts a stage for the file at a bundle-relative path. */
export type StageFactory = (file: string, record: Recorder) => Stage;

/** The UTF-8 bytes of text, one character each. */
export function toByteString(text: string): string {
  return Buffer.from(text).toString("latin1");
}

export function fromByteString(bytes: string): string {
  return Buffer.from(bytes, "latin1").toString();
}
