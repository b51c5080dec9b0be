/** Data as Kubernetes sees it. An integer beyond 2^53 is a bigint, so that no digit is lost. */
export type YamlValue = null | boolean | number | bigint | string | YamlValue[] | YamlMap;

export interface YamlMap {
  [key: string]: YamlValue;
}

export function isMap(value: unknown): value is YamlMap {
  if (typeof value !== "object" || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === Object.prototype || prototype === null;
}

/** An own entry of a map: a key such as "constructor" is not found on the prototype. */
export function getKey<T>(map: { [key: string]: T }, key: string): T | undefined {
  return Object.hasOwn(map, key) ? map[key] : undefined;
}

/** Sets an entry. Plain assignment would let the key "__proto__" replace the prototype. */
export function setKey<T>(map: { [key: string]: T }, key: string, value: T): void {
  if (key === "__proto__")
    Object.defineProperty(map, key, { value, enumerable: true, writable: true, configurable: true });
  else map[key] = value;
}

/** The value at a path of keys and indexes, or undefined if any step is missing. */
export function valueAt(value: YamlValue | undefined, ...path: (string | number)[]): YamlValue | undefined {
  let current = value;
  for (const step of path) {
    if (typeof step === "number") current = Array.isArray(current) ? current[step] : undefined;
    else current = isMap(current) ? getKey(current, step) : undefined;
  }
  return current;
}

export function stringAt(value: YamlValue | undefined, ...path: (string | number)[]): string | undefined {
  const found = valueAt(value, ...path);
  return typeof found === "string" ? found : undefined;
}

/** The map at a path, or an empty one that belongs to nothing. */
export function mapAt(value: YamlValue | undefined, ...path: (string | number)[]): YamlMap {
  const found = valueAt(value, ...path);
  return isMap(found) ? found : {};
}

/** The list at a path, or an empty one that belongs to nothing. */
export function listAt(value: YamlValue | undefined, ...path: (string | number)[]): YamlValue[] {
  const found = valueAt(value, ...path);
  return Array.isArray(found) ? found : [];
}

export function cloneValue<T extends YamlValue>(value: T): T {
  if (typeof value !== "object" || value === null) return value;
  if (Array.isArray(value)) return value.map(cloneValue) as T;
  // A spread copies the keys at once, where setting them one by one is slow.
  const copy: YamlMap = { ...value };
  for (const key of Object.keys(copy)) {
    const item = copy[key];
    if (typeof item === "object" && item !== null) setKey(copy, key, cloneValue(item));
  }
  return copy as T;
}
