import { isTimestamp, resolvePlain, type Scalar } from "./scalar.ts";

export const CORE_TAGS = "tag:yaml.org,2002:";
const BASE64 = /^(?:[A-Za-z\d+/]{4})*(?:[A-Za-z\d+/]{2}==|[A-Za-z\d+/]{3}=)?$/;

/** The value of a scalar under a tag such as `!!int`; undefined if it does not fit. An unknown tag leaves it text. */
export function resolveTagged(text: string, tag: string): Scalar | undefined {
  const value = resolvePlain(text);
  const numeric = typeof value === "number" || typeof value === "bigint";
  switch (tag.startsWith(CORE_TAGS) ? tag.slice(CORE_TAGS.length) : "") {
    case "binary":
      return BASE64.test(text.replaceAll("\n", "")) ? Buffer.from(text, "base64").toString() : undefined;
    case "null":
      return value === null ? null : undefined;
    case "bool":
      return typeof value === "boolean" ? value : undefined;
    case "int":
      return numeric && (/x/i.test(text) || !/[.e]/i.test(text)) ? value : undefined;
    case "float":
      return numeric ? Number(value) : undefined;
    case "timestamp":
      return isTimestamp(text) ? text : undefined;
    default:
      return text;
  }
}
