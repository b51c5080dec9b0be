import { type FunctionTable, fn } from "../value.ts";

/** Go's path.Clean. */
function cleanPath(path: string): string {
  const rooted = path.startsWith("/");
  const kept: string[] = [];
  for (const part of path.split("/")) {
    if (part === "" || part === ".") continue;
    if (part !== "..") kept.push(part);
    else if (kept.length > 0 && kept.at(-1) !== "..") kept.pop();
    else if (!rooted) kept.push(part);
  }
  return (rooted ? "/" : "") + kept.join("/") || ".";
}

const base = fn(["string"], (path) => (path === "" ? "." : (path.split("/").findLast((part) => part !== "") ?? "/")));
const dir = fn(["string"], (path) => cleanPath(path.slice(0, path.lastIndexOf("/") + 1)));
const clean = fn(["string"], cleanPath);
const ext = fn(["string"], (path) => /\.[^./]*$/.exec(path)?.[0] ?? "");
const isAbs = fn(["string"], (path) => path.startsWith("/"));

/** The `os` forms use slashes on every host, so that a release renders the same everywhere. */
export const PATH_FUNCTIONS: FunctionTable = {
  base,
  dir,
  clean,
  ext,
  isAbs,
  osBase: base,
  osDir: dir,
  osClean: clean,
  osExt: ext,
  osIsAbs: isAbs,
};
