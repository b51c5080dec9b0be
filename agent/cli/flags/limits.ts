import { describeLimit, LIMIT_NAMES, LIMIT_TABLE, type LimitName, type Limits } from "../../../core/limits.ts";
import { type Flags, UsageError } from "../command.ts";

/** Every command takes these beside its own. `install` and `service install` remember them. */
export const LIMIT_FLAGS: Flags = Object.fromEntries(
  LIMIT_NAMES.map((name) => {
    const { flag, unit, initial, help } = LIMIT_TABLE[name];
    return [
      flag,
      { value: unit === "bytes" ? "SIZE" : "N", help: `${help} (default: ${describeLimit(name, initial)})` },
    ];
  }),
);

/**
 * The limits that were given.
 * @throws {UsageError} If one is no amount.
 */
export function limitsFrom(flags: Readonly<Record<string, unknown>>): Partial<Limits> {
  const limits: Partial<Limits> = {};
  for (const name of LIMIT_NAMES) {
    const text = flags[LIMIT_TABLE[name].flag];
    if (typeof text === "string") limits[name] = parseAmount(name, text);
  }
  return limits;
}

function parseAmount(name: LimitName, text: string): number {
  const { flag, unit } = LIMIT_TABLE[name];
  const isSize = unit === "bytes";
  const [, digits, prefix] = (isSize ? /^(\d+(?:\.\d+)?) ?(?:([KMGT])i?)?B?$/i : /^(\d+)$/).exec(text) ?? [];
  const amount = Math.floor(Number(digits) * 1024 ** (prefix ? "KMGT".indexOf(prefix.toUpperCase()) + 1 : 0));
  if (Number.isSafeInteger(amount) && amount > 0) return amount;
  throw new UsageError(`--${flag} takes ${isSize ? "a size such as 2GiB" : "a whole number from 1 up"}, not "${text}"`);
}
