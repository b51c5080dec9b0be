const QUANTITY = /^([-+]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:([KMGTPE])i|([numkMGTPE])|[eE]([-+]?\d{1,2}))?$/;
const POWERS: Readonly<Record<string, number>> = { n: -9, u: -6, m: -3, k: 3, M: 6, G: 9, T: 12, P: 15, E: 18 };

/** What `parseQuantity` gives for "1". */
export const UNIT = 10n ** 9n;

/**
 * A Kubernetes quantity in billionths, so that sums and comparisons are exact. Undefined if it is none.
 * @example parseQuantity("500m") // 500000000n
 */
export function parseQuantity(text: string): bigint | undefined {
  const found = QUANTITY.exec(text);
  if (!found) return undefined;
  const [, sign, whole = "", fraction = "", binary, decimal = "", exponent = "0"] = found;
  const digits = BigInt(whole + fraction) * 1024n ** BigInt(binary ? "KMGTPE".indexOf(binary) + 1 : 0);
  const power = 9 - fraction.length + (POWERS[decimal] ?? Number(exponent));
  const scale = 10n ** BigInt(Math.abs(power));
  // Kubernetes rounds what is finer than a billionth up.
  const size = power >= 0 ? digits * scale : (digits + scale - 1n) / scale;
  return sign === "-" ? -size : size;
}
