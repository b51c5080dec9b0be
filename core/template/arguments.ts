/** Go's rules for passing a value to a typed parameter. */
import { beneath } from "./builtins.ts";
import type { Frame } from "./frame.ts";
import type { Constant, NumberConstant } from "./nodes.ts";
import { sprintf } from "./print.ts";
import type { Span } from "./source.ts";
import { GoObject, isValueMap, type ParameterType, SizedInt, typeOf, type Value } from "./value.ts";

const GO_NAMES: Partial<Record<ParameterType, string>> = { list: "[]interface {}", map: "map[string]interface {}" };

class Complex extends GoObject {
  readonly type = "complex128";
  override readonly kind = "complex128";

  constructor(private readonly parts: NumberConstant) {
    super();
  }

  override text(): string {
    return sprintf("(%g%+gi)", [this.parts.real, this.parts.imaginary]);
  }

  override json(): never {
    throw new Error("json: unsupported type: complex128");
  }

  override isZero(): boolean {
    return this.parts.real === 0 && this.parts.imaginary === 0;
  }
}

export function goName(type: ParameterType): string {
  return GO_NAMES[type] ?? type;
}

/** A literal as the parameter receives it; undefined if it does not fit. A number fits any type that can hold it. */
export function fitConstant(node: Constant, type: ParameterType): Value {
  switch (node.type) {
    case "nil":
      return type === "any" ? null : type === "list" ? [] : type === "map" ? {} : undefined;
    case "number":
      return fitNumber(node.value, type);
    default:
      return type === "any" || type === node.type ? node.value : undefined;
  }
}

function fitNumber(number: NumberConstant, type: ParameterType): Value {
  const { natural, integer, real, imaginary } = number;
  if (type === "any" && natural === "complex128") return new Complex(number);
  if (type === "float64" || (type === "any" && natural === "float64")) return imaginary === 0 ? real : undefined;
  if (integer === undefined) return undefined;
  if (type === "uint32") return integer < 0n ? undefined : Number(BigInt.asUintN(32, integer));
  if (type === "uint64") return integer < 0n ? undefined : integer;
  if (integer > 0x7fff_ffff_ffff_ffffn) return undefined;
  return type === "int" ? real : type === "int64" || type === "any" ? integer : undefined;
}

/** A computed value as the parameter receives it. Its type must be the parameter's exactly. */
export function fitValue(value: Value, type: ParameterType, frame: Frame, span: Span): Value {
  if (type === "any") return value ?? null;
  if (type === "string" && typeof value === "string") return value;
  const fitted = convert(value, type);
  if (fitted !== undefined) return fitted;
  const found = value == null ? "a missing or nil value" : typeOf(value);
  const remedy = value == null ? 'Set the value, or give it a fallback with "default"' : undefined;
  return frame.fail(span, `Wrong type for value; expected ${goName(type)}; got ${found}`, remedy);
}

function convert(value: Value, type: ParameterType): Value {
  switch (type) {
    case "bool":
      return typeof value === "boolean" ? value : undefined;
    case "int":
      return typeof value === "bigint" ? Number(value) : undefined;
    case "float64":
      return typeof value === "number" ? value : undefined;
    case "list":
    case "map":
      return value === undefined ? (type === "list" ? [] : {}) : container(beneath(value), type);
    default:
      if (!(value instanceof SizedInt) || value.type !== type) return undefined;
      return type === "uint32" ? Number(value.value) : value.value;
  }
}

/** A named type such as chartutil.Values is assignable; one with other elements, such as []string, is not. */
function container(value: Value, type: "list" | "map"): Value {
  if (!(type === "list" ? Array.isArray(value) : isValueMap(value))) return undefined;
  const name = typeOf(value);
  return name === GO_NAMES[type] || !name.includes("[") ? value : undefined;
}
