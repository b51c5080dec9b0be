import {
  type FunctionTable,
  fn,
  GoObject,
  isNilSlice,
  isValueMap,
  kindOf,
  SizedInt,
  typeOf,
  type Value,
} from "../value.ts";
import { checkDepth } from "./size.ts";

/** reflect.DeepEqual: values of different types are never equal. */
export function deepEqual(left: Value, right: Value, depth = 0): boolean {
  if (left === right) return true;
  if (left === null || left === undefined) return right === null || right === undefined;
  if (typeof left !== "object" || typeof right !== "object" || typeOf(left) !== typeOf(right)) return false;
  checkDepth(depth);
  if (left instanceof SizedInt) return right instanceof SizedInt && left.value === right.value;
  if (left instanceof GoObject) {
    if (!(right instanceof GoObject) || left.text() !== right.text()) return false;
    return left.kind === "complex128" || deepEqual(left.json(), right.json(), depth + 1);
  }
  if (Array.isArray(left)) {
    if (!Array.isArray(right) || left.length !== right.length || isNilSlice(left) !== isNilSlice(right)) return false;
    return left.every((item, index) => deepEqual(item, right[index], depth + 1));
  }
  if (!isValueMap(right)) return false;
  const keys = Object.keys(left);
  return (
    keys.length === Object.keys(right).length &&
    keys.every((key) => Object.hasOwn(right, key) && deepEqual(left[key], right[key], depth + 1))
  );
}

export const REFLECTION_FUNCTIONS: FunctionTable = {
  typeOf: fn(["any"], typeOf),
  typeIs: fn(["string", "any"], (type, value) => typeOf(value) === type),
  typeIsLike: fn(["string", "any"], (type, value) => typeOf(value) === type || typeOf(value) === `*${type}`),
  kindOf: fn(["any"], kindOf),
  kindIs: fn(["string", "any"], (kind, value) => kindOf(value) === kind),
  deepEqual: fn(["any", "any"], (left, right) => deepEqual(left, right)),
};
