/** A comparator that gives the same order on every host, which `localeCompare` does not. */
export function ascending<T extends string | number | bigint>(a: T, b: T): -1 | 0 | 1 {
  return a < b ? -1 : a > b ? 1 : 0;
}

/** Orders the entries of a map or object. */
export function byKey(a: readonly [string, unknown], b: readonly [string, unknown]): number {
  return ascending(a[0], b[0]);
}
