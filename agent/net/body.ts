import { LIMITS, overLimit } from "../../core/limits.ts";
import { displayUrl, NetworkError } from "./errors.ts";

/** Lets go of a body that nobody will read, and of its connection. */
export async function discard(response: Response): Promise<void> {
  await response.body?.cancel().catch(() => {});
}

/** In bytes, or the limit that the operator sets on archives. */
export type BodyCap = number | "archiveBytes";

/** Reads a whole body. The cap counts bytes after decompression. */
export async function readBody(response: Response, cap: BodyCap): Promise<Buffer> {
  const maxBytes = typeof cap === "number" ? cap : LIMITS[cap];
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of response.body ?? []) {
    size += chunk.length;
    if (size > maxBytes) {
      const subject = `${displayUrl(response.url)} is larger than`;
      if (typeof cap === "number") throw new NetworkError("too-large", `${subject} the limit of ${cap} bytes`);
      const { problem, remedy } = overLimit(cap, subject);
      throw new NetworkError("too-large", problem, remedy);
    }
    chunks.push(chunk);
  }
  return Buffer.concat(chunks, size);
}
