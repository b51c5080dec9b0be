// Anyone on this host may read the log, and whoever has the token may add a line.
import { appendFileSync, existsSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";

/** Enough of YAML for a flat map of short values. */
function read(file) {
  const lines = readFileSync(file, "utf8").matchAll(/^([\w-]+): (["']?)(.*)\2$/gm);
  return Object.fromEntries([...lines].map(([, key, , value]) => [key, value]));
}

const version = read("deployment/manifest.yml")["product-version"];
const conf = read("var/conf/install.yml");
const book = `${conf["entries-folder"]}/entries.txt`;

async function answer(request) {
  const path = request.url.slice(conf["context-path"].length);
  if (path === "/status/liveness" || path === "/status/readiness") return [200, {}];
  if (path === "/status/health") {
    const [code, state] = existsSync(conf["entries-folder"]) ? [200, "HEALTHY"] : [522, "ERROR"];
    return [code, { checks: { VOLUME: { type: "VOLUME", state } } }];
  }
  if (request.method === "POST") {
    if (request.headers.authorization !== `Bearer ${conf["writer-token"]}`) return [401, {}];
    appendFileSync(book, `${await text(request)}\n`);
  }
  const entries = existsSync(book) ? readFileSync(book, "utf8").trimEnd().split("\n") : [];
  const { title, shown } = read("var/conf/runtime.yml");
  return [200, { title, version, entries: entries.slice(-Number(shown)) }];
}

createServer(async (request, response) => {
  const [code, body] = await answer(request).catch(() => [500, {}]);
  response.writeHead(code, { "content-type": "application/json" }).end(`${JSON.stringify(body)}\n`);
}).listen(Number(conf.port), "127.0.0.1");
