import { type ConsoleFiles, loadConsole } from "./console-files.ts";

const PAGE = "index.html";
/** The first segments that the console's router knows. */
const PAGE_PATH = /^\/($|(apps|support-bundles|fleet)(\/|$))/;
const TYPES: Readonly<Record<string, string>> = {
  html: "text/html; charset=utf-8",
  js: "text/javascript; charset=utf-8",
  css: "text/css; charset=utf-8",
  svg: "image/svg+xml",
};

let files: Promise<ConsoleFiles> | undefined;

/** Serves the console's files, which hold no data and so need no token. Every page's address gets the same HTML. */
export async function answerConsole(request: Request): Promise<Response> {
  const { pathname } = new URL(request.url);
  const name = PAGE_PATH.test(pathname) ? PAGE : (/^\/assets\/(.+\.(js|css|svg))$/.exec(pathname)?.[1] ?? "");
  if (name) files ??= loadConsole();
  const gzipped = (await files)?.get(name);
  if (gzipped === undefined) return new Response("Not found\n", { status: 404 });
  if (request.method !== "GET" && request.method !== "HEAD")
    return new Response("Method not allowed\n", { status: 405, headers: { allow: "GET" } });

  const tag = `"${Bun.hash(gzipped).toString(36)}"`;
  const headers = {
    "content-type": TYPES[name.slice(name.lastIndexOf(".") + 1)] ?? "application/octet-stream",
    // An asset's name holds its hash, and the page names the assets.
    "cache-control": name === PAGE ? "no-cache" : "max-age=31536000, immutable",
    etag: `W/${tag}`,
    vary: "accept-encoding",
  };
  if (request.headers.get("if-none-match")?.includes(tag)) return new Response(null, { status: 304, headers });
  return /\bgzip\b(?!\s*;\s*q=0(\.0*)?\s*(,|$))/i.test(request.headers.get("accept-encoding") ?? "")
    ? new Response(gzipped, { headers: { ...headers, "content-encoding": "gzip" } })
    : new Response(Bun.gunzipSync(gzipped), { headers });
}
