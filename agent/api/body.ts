import { InputError } from "../../core/errors.ts";
import { LIMITS, overLimit } from "../../core/limits.ts";
import { decodeText } from "../../core/text.ts";
import { ApiError } from "./errors.ts";

export type BodyLimit = number | "uploadBytes";

export const DEFAULT_BODY_LIMIT: number = 2 ** 20;
const STALL_MS = 60_000;

/**
 * A request's bytes as they come.
 * @throws {ApiError} 413 past the limit, at once if the length is declared; 408 on a stall; 400 if it is cut off.
 */
export function limitedBody(
  request: Request,
  bodyLimit: BodyLimit,
  stallMs: number = STALL_MS,
): AsyncIterable<Uint8Array> {
  const limit = typeof bodyLimit === "number" ? bodyLimit : LIMITS[bodyLimit];
  const tooLarge = (): ApiError => {
    if (typeof bodyLimit === "number")
      return new ApiError(413, `The body is larger than this route's limit of ${limit} bytes`);
    const { problem, remedy } = overLimit(bodyLimit, "The body is larger than");
    return new ApiError(413, `${problem}. ${remedy}`);
  };
  if (Number(request.headers.get("content-length")) > limit) throw tooLarge();
  return (async function* () {
    const reader = request.body?.getReader();
    for (let size = 0; reader; ) {
      const chunk = await nextChunk(reader, stallMs);
      if (!chunk) return;
      size += chunk.length;
      if (size > limit) throw tooLarge();
      yield chunk;
    }
  })();
}

function nextChunk(
  reader: { read(): Promise<{ value?: Uint8Array | undefined }> },
  stallMs: number,
): Promise<Uint8Array | undefined> {
  return new Promise((resolve, reject) => {
    const stalled = (): void => reject(new ApiError(408, `No more of the body came for ${stallMs / 1000} s`));
    const timer = setTimeout(stalled, stallMs);
    reader
      .read()
      .then(
        ({ value }) => resolve(value),
        () => reject(new ApiError(400, "The body was cut off")),
      )
      .finally(() => clearTimeout(timer));
  });
}

/** An empty body is `{}`. The content type is not asked for, as `curl -d` sends the wrong one. */
export async function readJson(body: AsyncIterable<Uint8Array>): Promise<unknown> {
  const bytes = Buffer.concat(await Array.fromAsync(body));
  try {
    return bytes.length === 0 ? {} : JSON.parse(decodeText(bytes, "body"));
  } catch (error) {
    if (error instanceof InputError)
      throw new ApiError(400, "The body is not valid JSON: it is not UTF-8 or UTF-16 text");
    // The parser's message can quote the text, secrets included.
    throw new ApiError(400, "The body is not valid JSON");
  }
}
