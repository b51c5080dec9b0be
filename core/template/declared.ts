/** The variables in view while parsing. A look-up takes the same time however many there are. */
export class Declared {
  readonly #names = new Set(["$"]);
  readonly #inOrder: string[] = [];

  get count(): number {
    return this.#inOrder.length;
  }

  has(name: string): boolean {
    return this.#names.has(name);
  }

  add(name: string): void {
    if (this.#names.has(name)) return;
    this.#names.add(name);
    this.#inOrder.push(name);
  }

  /** Ends the block that began at this count. */
  keepFirst(count: number): void {
    while (this.#inOrder.length > count) this.#names.delete(this.#inOrder.pop() as string);
  }
}
