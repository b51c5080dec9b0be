import { getKey } from "../../yaml/value.ts";
import { bytesOf, textOf } from "../bytes.ts";
import { goQuote } from "../print.ts";
import { type FunctionTable, fn, kindOf, type ValueMap } from "../value.ts";

// What net/url escapes in each part of a URL.
const UNSAFE_IN_USER = /[^\w\-.~$&+,;=]+/g;
const UNSAFE_IN_HOST = /[^\w\-.~!$&'()*+,;=:[\]<>"]+/g;
const UNSAFE_IN_PATH = /[^\w\-.~$&+,/:;=@]+/g;
const UNSAFE_IN_FRAGMENT = /[^\w\-.~$&+,/:;=?@!()*]+/g;

function encode(text: string, unsafe: RegExp): string {
  return text.replace(unsafe, (run) => bytesOf(run).toString("hex").toUpperCase().replace(/../g, "%$&"));
}

function decode(text: string): string {
  const bad = /%(?![\da-f]{2}).{0,2}/is.exec(text);
  if (bad) throw new Error(`unable to parse url: invalid URL escape ${goQuote(bad[0])}`);
  return text.replace(/(?:%[\da-f]{2})+/gi, (run) => textOf(Buffer.from(run.replaceAll("%", ""), "hex")));
}

function cut(text: string, separator: string): [string, string] {
  const at = text.indexOf(separator);
  return at < 0 ? [text, ""] : [text.slice(0, at), text.slice(at + 1)];
}

function refuse(cause: string): never {
  throw new Error(`unable to parse url: ${cause}`);
}

function normalizeUserinfo(userinfo: string): string {
  if (/[^\w\-.:~!$&'()*+,;=%@]/.test(userinfo)) refuse("net/url: invalid userinfo");
  const parts = userinfo.includes(":") ? cut(userinfo, ":") : [userinfo];
  return parts.map((part) => encode(decode(part), UNSAFE_IN_USER)).join(":");
}

function parseHost(host: string): string {
  const bracketed = host.startsWith("[");
  if (bracketed && !host.includes("]")) refuse("missing ']' in host");
  const portAt = bracketed ? host.lastIndexOf("]") + 1 : host.lastIndexOf(":");
  const port = portAt < 0 ? "" : host.slice(portAt);
  if (!/^(?::\d*)?$/.test(port)) refuse(`invalid port ${goQuote(port)} after host`);
  const bad = /[^\w\-.~!$&'()*+,;=:[\]<>"%\u0080-\uffff]|%(?!25)[0-7]./.exec(host);
  if (bad) refuse(`invalid character ${goQuote(bad[0])} in host name`);
  return decode(host);
}

function urlParse(url: string): ValueMap {
  const [reference, fragment] = cut(url, "#");
  if (/[^ -~\u0080-\uffff]/.test(reference)) refuse("net/url: invalid control character in URL");
  if (reference.startsWith(":")) refuse("missing protocol scheme");
  const scheme = /^[a-z][a-z\d+.-]*(?=:)/i.exec(reference)?.[0].toLowerCase() ?? "";
  const [rest, query] = cut(scheme ? reference.slice(scheme.length + 1) : reference, "?");
  const parts = {
    scheme,
    host: "",
    hostname: "",
    path: "",
    query,
    opaque: "",
    fragment: decode(fragment),
    userinfo: "",
  };
  if (scheme && !rest.startsWith("/")) return { ...parts, opaque: rest };
  if (cut(rest, "/")[0].includes(":")) refuse("first path segment in URL cannot contain colon");
  if (!rest.startsWith("//") || (!scheme && rest.startsWith("///"))) return { ...parts, path: decode(rest) };
  const [authority] = cut(rest.slice(2), "/");
  const at = authority.lastIndexOf("@");
  const host = parseHost(authority.slice(at + 1));
  return {
    ...parts,
    host,
    hostname: host.replace(/:\d*$/, "").replace(/^\[(.*)\]$/, "$1"),
    path: decode(rest.slice(2 + authority.length)),
    userinfo: at < 0 ? "" : normalizeUserinfo(authority.slice(0, at)),
  };
}

function field(parts: ValueMap, key: string): string {
  const value = getKey(parts, key);
  if (value === undefined || typeof value === "string") return value ?? "";
  throw new Error(`unable to parse ${key} key, must be of type string, but ${kindOf(value)} found`);
}

function joinHierarchy(parts: ValueMap): string {
  const host = encode(field(parts, "host"), UNSAFE_IN_HOST);
  const user = field(parts, "userinfo") && `${normalizeUserinfo(field(parts, "userinfo"))}@`;
  const path = field(parts, "path") === "*" ? "*" : encode(field(parts, "path"), UNSAFE_IN_PATH);
  if (host || user || (path && field(parts, "scheme"))) {
    return `//${user}${host}${host && path && !path.startsWith("/") ? "/" : ""}${path}`;
  }
  // A colon in the first segment would be read as ending a scheme.
  return cut(path, "/")[0].includes(":") ? `./${path}` : path;
}

function urlJoin(parts: ValueMap): string {
  const scheme = field(parts, "scheme");
  const hierarchy = joinHierarchy(parts);
  const query = field(parts, "query");
  const fragment = encode(field(parts, "fragment"), UNSAFE_IN_FRAGMENT);
  return [
    scheme && `${scheme}:`,
    field(parts, "opaque") || hierarchy,
    query && `?${query}`,
    fragment && `#${fragment}`,
  ].join("");
}

export const URL_FUNCTIONS: FunctionTable = {
  urlParse: fn(["string"], urlParse),
  urlJoin: fn(["map"], urlJoin),
};
