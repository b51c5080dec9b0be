import { GoObject, SizedInt, typed, type Value } from "./value.ts";

/** Go's []byte. It is spread into single values only if a template looks at them. */
export class ByteSlice extends GoObject {
  readonly type = "[]uint8";
  override readonly kind = "slice";
  #items: Value[] | undefined;

  constructor(readonly bytes: Uint8Array) {
    super();
  }

  override underlying(): Value[] {
    this.#items ??= typed(
      this.type,
      Array.from(this.bytes, (byte) => new SizedInt("uint8", BigInt(byte))),
    );
    return this.#items;
  }

  override json(): string {
    return Buffer.from(this.bytes).toString("base64");
  }
}
