import { LIMITS } from "../../limits.ts";
import type { YamlValue } from "../../yaml/value.ts";
import { limitFault } from "./fault.ts";

/** About what a value takes in memory, apart from its text. */
export const VALUE_BYTES = 32;

/** Stops fields that double one another, or refer on and on, before memory or the stack runs out. */
export class Budget {
  private bytes = 0;
  private depth = 0;

  get exhausted(): boolean {
    return this.bytes > LIMITS.substitutionBytes;
  }

  spend(bytes: number): void {
    this.bytes += bytes;
    if (this.exhausted)
      throw limitFault(
        "substitutionBytes",
        "The expressions make more than",
        "Look for fields that repeat one another many times over",
      );
  }

  /** Spends what a whole copy of the value would take. */
  spendOn(value: YamlValue, depth = 0): void {
    if (depth > LIMITS.yamlDepth) throw limitFault("yamlDepth", "The value nests deeper than");
    this.spend(VALUE_BYTES + (typeof value === "string" ? value.length : 0));
    if (typeof value !== "object" || value === null) return;
    if (!Array.isArray(value)) for (const key of Object.keys(value)) this.spend(key.length);
    for (const item of Object.values(value)) this.spendOn(item, depth + 1);
  }

  nested<T>(step: () => T): T {
    if (this.depth >= LIMITS.templateDepth)
      throw limitFault("templateDepth", "References and operators go deeper than", "Shorten the chain");
    this.depth++;
    try {
      return step();
    } finally {
      this.depth--;
    }
  }
}
