import { InputError } from "../../core/errors.ts";
import { sha256 } from "../../core/files.ts";

/** Raised when records change so that an older agent would misread them. */
export const STORE_FORMAT = 1;

/** A small JSON record with its format version and checksum. */
export function encodeRecord(data: object): Uint8Array {
  const json = JSON.stringify(data);
  return Buffer.from(`{"format":${STORE_FORMAT},"sha256":"${sha256(json)}","data":${json}}\n`);
}

/**
 * The record's data, or undefined if it is damaged.
 * @throws {InputError} If a newer agent wrote it.
 */
export function decodeRecord<T>(bytes: Uint8Array, file: string): T | undefined {
  const text = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString();
  const format = Number(/^\{\s*"format":\s*(\d+)/.exec(text)?.[1]);
  if (format > STORE_FORMAT) {
    const problem = `The file is in format ${format}, and this agent reads up to format ${STORE_FORMAT}`;
    throw new InputError({ file, problem, remedy: "Upgrade the agent" });
  }
  const header = /^\{"format":\d+,"sha256":"([0-9a-f]{64})","data":/.exec(text);
  const json = header && text.slice(header[0].length, -2);
  return json && sha256(json) === header[1] ? (JSON.parse(json) as T) : undefined;
}
