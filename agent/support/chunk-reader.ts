import { InputError } from "../../core/errors.ts";

export type Chunks = AsyncIterable<Uint8Array> | Iterable<Uint8Array>;

/** Hands out a stream in runs of a given length. */
export class ChunkReader {
  readonly #chunks: AsyncIterator<Uint8Array> | Iterator<Uint8Array>;
  #held: Uint8Array = new Uint8Array();
  #position = 0;

  constructor(chunks: Chunks) {
    this.#chunks = Symbol.asyncIterator in chunks ? chunks[Symbol.asyncIterator]() : chunks[Symbol.iterator]();
  }

  /** Fewer at the end of the stream. */
  async peek(size: number): Promise<Buffer> {
    while (this.#held.length < size && (await this.#readMore()));
    return Buffer.from(this.#held.subarray(0, size));
  }

  /** @throws {InputError} If the stream ends first. What was cut short may end in half a secret, which matches nothing. */
  async *take(size = Number.POSITIVE_INFINITY): AsyncGenerator<Uint8Array> {
    for (const end = this.#position + size; this.#position < end; ) {
      if (this.#held.length === 0 && !(await this.#readMore())) {
        if (Number.isFinite(size)) throw new InputError({ problem: "The archive is truncated" });
        return;
      }
      const chunk = this.#held.subarray(0, Math.min(this.#held.length, end - this.#position));
      this.#held = this.#held.subarray(chunk.length);
      this.#position += chunk.length;
      yield chunk;
    }
  }

  async skipTo(position: number): Promise<void> {
    for await (const _skipped of this.take(position - this.#position));
  }

  async close(): Promise<void> {
    await this.#chunks.return?.();
  }

  async #readMore(): Promise<boolean> {
    const { done, value } = await this.#chunks.next();
    if (!done) this.#held = this.#held.length > 0 ? Buffer.concat([this.#held, value]) : value;
    return !done;
  }
}
