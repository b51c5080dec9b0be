import { InputError } from "../../core/errors.ts";
import { listAt, stringAt, valueAt, type YamlValue } from "../../core/yaml/value.ts";
import { readBody } from "../net/body.ts";
import { displayUrl, NetworkError, unexpectedStatus } from "../net/errors.ts";

const MAX_ERROR_BYTES = 64 * 1024;
const MAX_ERROR_LENGTH = 300;
const STORAGE_FAULTS = [
  [28, "no space left on device"],
  [30, "read-only file system"],
  [122, "disk quota exceeded"],
] as const;

/** Undefined if the bytes are not JSON. */
export function jsonOf(bytes: Uint8Array): YamlValue | undefined {
  try {
    return JSON.parse(new TextDecoder().decode(bytes));
  } catch {
    return undefined;
  }
}

export function notUnderstood(url: string, expected: string): InputError {
  return new InputError({
    problem: `${displayUrl(url)} did not answer with ${expected}`,
    remedy: "Check that the address is a registry's, and that no proxy or login page answers in its place",
  });
}

/** Explains a status in one line, with the registry's own words if it gave any. */
export async function refusal(response: Response, action: string, remedy?: string): Promise<NetworkError> {
  const body = await readBody(response, MAX_ERROR_BYTES).catch(() => undefined);
  const said = body && errorText(jsonOf(body));
  const { status, url } = response;
  const problem = said
    ? `Cannot ${action}: ${new URL(url).host} answered ${status} (${said})`
    : unexpectedStatus({ status, url }, action).message;
  return new NetworkError("status", problem, remedy, status);
}

/** The reference registry says "unknown error" for these, and gives the system's error, in words or by number, as detail. */
function storageFault(error: YamlValue): string | undefined {
  const detail = JSON.stringify(valueAt(error, "detail") ?? "");
  return STORAGE_FAULTS.find(([number, words]) => detail.includes(`"Err":${number}}`) || detail.includes(words))?.[1];
}

function errorText(answer: YamlValue | undefined): string {
  const errors = listAt(answer, "errors").map((error) =>
    [stringAt(error, "code"), storageFault(error) ?? stringAt(error, "message")].filter(Boolean).join(": "),
  );
  // Token servers have shapes of their own.
  const other = ["details", "error_description", "message", "error"].map((key) => stringAt(answer, key)).find(Boolean);
  const text = [...new Set(errors)].join("; ") || other || "";
  return text
    .replace(/[\s\p{C}]+/gu, " ")
    .trim()
    .slice(0, MAX_ERROR_LENGTH);
}
