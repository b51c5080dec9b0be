import type { Fresh } from "../generated.ts";

/**
 * A Go value. Parsed YAML and JSON are values as they stand.
 * `number` is float64, `bigint` is int, `null` is nil, and `undefined` is a missing map entry (`<no value>`).
 */
export type Value = undefined | null | boolean | string | number | bigint | SizedInt | Value[] | ValueMap | GoObject;

/** map[string]interface{}: a plain object. Read it with `getKey` and write it with `setKey`. */
export interface ValueMap {
  [key: string]: Value;
}

/** An integer of any Go type but plain int. */
export class SizedInt {
  constructor(
    readonly type: "int32" | "int64" | "uint8" | "uint32" | "uint64",
    readonly value: bigint,
  ) {}
}

export function int64(value: bigint | number): SizedInt {
  return new SizedInt("int64", BigInt.asIntN(64, BigInt(value)));
}

export function uint64(value: bigint | number): SizedInt {
  return new SizedInt("uint64", BigInt.asUintN(64, BigInt(value)));
}

/** A struct, or any other named Go type with methods: a time, a version, a certificate. */
export abstract class GoObject {
  /** As `%T` prints it, such as "time.Time". */
  abstract readonly type: string;
  /** As `kindOf` prints it. */
  readonly kind: string = "struct";
  /** Exported fields, in declaration order. */
  fields(): ValueMap {
    return {};
  }
  /** A method by name. Its `call` is already bound to this object. */
  method(_name: string): TemplateFunction | undefined {
    return undefined;
  }
  /** Go's String method, for types that have one. */
  text(): string | undefined {
    return undefined;
  }
  /** What encoding/json would encode. */
  json(): Value {
    return this.fields();
  }
  /** Whether `if` takes it as false, for a type with nothing beneath it. A struct never is. */
  isZero(): boolean {
    return false;
  }
  /** For a named slice, map or number type: the value beneath, which `range`, `index`, `len` and comparisons see. */
  underlying(): Value {
    return undefined;
  }
}

const CONTAINER_TYPES = new WeakMap<object, string>();

/** Marks a list or map as a Go type other than []interface{} or map[string]interface{}, such as "[]string". */
export function typed<T extends Value[] | ValueMap>(type: string, container: T): T {
  CONTAINER_TYPES.set(container, type);
  return container;
}

/** The type's name as `%T` prints it. */
export function typeOf(value: Value): string {
  if (value === null || value === undefined) return "<nil>";
  if (typeof value !== "object") return kindOf(value);
  if (value instanceof SizedInt || value instanceof GoObject) return value.type;
  return CONTAINER_TYPES.get(value) ?? (Array.isArray(value) ? "[]interface {}" : "map[string]interface {}");
}

/** The name of the value's reflect.Kind. */
export function kindOf(value: Value): string {
  switch (typeof value) {
    case "string":
      return "string";
    case "boolean":
      return "bool";
    case "number":
      return "float64";
    case "bigint":
      return "int";
  }
  if (value === null || value === undefined) return "invalid";
  if (value instanceof SizedInt) return value.type;
  if (value instanceof GoObject) return value.kind;
  return Array.isArray(value) ? "slice" : "map";
}

export function isValueMap(value: Value): value is ValueMap {
  if (typeof value !== "object" || value === null || Array.isArray(value)) return false;
  return !(value instanceof SizedInt || value instanceof GoObject);
}

/** What a function may know of the render that calls it. */
export interface CallContext {
  now(): Date;
  /** The result saved for this call site, function and arguments, else `make`'s. All randomness goes through here. */
  remember<T extends Fresh["value"]>(name: string, args: string, make: () => Fresh & { value: T }): T;
}

/** Go parameter types, and what each arrives as once the engine has checked the argument. */
export interface ParameterTypes {
  string: string;
  bool: boolean;
  int: number;
  int64: bigint;
  uint32: number;
  uint64: bigint;
  float64: number;
  /** interface{}; a missing value arrives as null. */
  any: Value;
  /** []interface{}; nil arrives as an empty list. */
  list: Value[];
  /** map[string]interface{}; nil arrives as an empty map. */
  map: ValueMap;
}

export type ParameterType = keyof ParameterTypes;

export interface TemplateFunction {
  readonly parameters: readonly ParameterType[];
  /** The type of any further arguments, if the function takes them. */
  readonly rest: ParameterType | undefined;
  /** Throws a plain Error to fail; the engine adds the function's name and position. */
  readonly call: (this: CallContext, ...args: never[]) => Value;
  /** What to call instead when the last argument comes through a pipe. */
  readonly whenPiped?: TemplateFunction;
}

/** Thrown by a function to stop the render with the template author's own words. The engine adds only the position. */
export class Refusal extends Error {}

/** A dialect is a table of functions over the one engine. */
export type FunctionTable = Readonly<Record<string, TemplateFunction>>;

type Arguments<P extends readonly ParameterType[]> = { -readonly [I in keyof P]: ParameterTypes[P[I]] };

/** @example fn(["int", "string"], (count, text) => text.repeat(count)) */
export function fn<const P extends readonly ParameterType[]>(
  parameters: P,
  call: (this: CallContext, ...args: Arguments<P>) => Value,
): TemplateFunction {
  return { parameters, rest: undefined, call: call as unknown as TemplateFunction["call"] };
}

/** @example variadic([], "any", (...items) => items) */
export function variadic<const P extends readonly ParameterType[], R extends ParameterType>(
  parameters: P,
  rest: R,
  call: (this: CallContext, ...args: [...Arguments<P>, ...ParameterTypes[R][]]) => Value,
): TemplateFunction {
  return { parameters, rest, call: call as unknown as TemplateFunction["call"] };
}

const NIL_SLICES = new WeakSet<Value[]>();

/** Go's nil slice: an empty list that JSON writes as null and `%#v` as `T(nil)`. */
export function nilSlice(): Value[] {
  const list: Value[] = [];
  NIL_SLICES.add(list);
  return list;
}

export function isNilSlice(value: Value): boolean {
  return Array.isArray(value) && value.length === 0 && NIL_SLICES.has(value);
}

/** Whether `if` takes the value as true: anything but nil, false, zero or empty. */
export function isTruthy(value: Value): boolean {
  if (typeof value !== "object") return typeof value === "number" ? value !== 0 : Boolean(value);
  if (value === null) return false;
  if (Array.isArray(value)) return value.length > 0;
  if (value instanceof SizedInt) return value.value !== 0n;
  if (value instanceof GoObject) {
    const beneath = value.underlying();
    return beneath === undefined ? !value.isZero() : isTruthy(beneath);
  }
  for (const _key in value) return true;
  return false;
}
