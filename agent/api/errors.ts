import { InputError } from "../../core/errors.ts";

/** A refusal with a status of its own. `fields` join `success` and `error` in the answer. */
export class ApiError extends Error {
  constructor(
    readonly status: number,
    message: string,
    readonly fields: Readonly<Record<string, unknown>> = {},
  ) {
    super(message);
  }
}

export function failure(status: number, error: string, headers: Record<string, string> = {}): Response {
  return Response.json({ success: false, error }, { status, headers });
}

/** Undefined for a fault of ours, whose text is for the log alone. */
export function refusalOf(error: unknown): Response | undefined {
  if (error instanceof ApiError)
    return Response.json({ ...error.fields, success: false, error: error.message }, { status: error.status });
  if (error instanceof InputError)
    return Response.json({ success: false, error: error.message, problems: error.problems }, { status: 422 });
  return undefined;
}
