import { InputError, messageOf } from "../../../core/errors.ts";
import { parseJson } from "../../../core/json.ts";
import { isMap, mapAt, type YamlMap } from "../../../core/yaml/index.ts";
import type { ReadOptions } from "../../net/network.ts";
import type { Run } from "./collector.ts";
import { flag, milliseconds, required, text } from "./fields.ts";
import { jsonFile } from "./json-file.ts";

const TIMEOUT_MS = 30_000;
const MAX_BYTES = 16 * 1024 * 1024;

/** An address that does not answer is a finding for the analyzers, and no failure of the collector. */
export async function http(fields: YamlMap, run: Run): Promise<void> {
  const method = ["get", "post", "put"].find((key) => isMap(fields[key]));
  if (!method) throw new InputError({ problem: 'It needs one of "get", "post" and "put"' });
  const request = mapAt(fields, method);
  const url = required(request, "url");
  const options = optionsOf(method, request, run.signal);
  const result = await run.network.read(url, options).then(
    ({ status, headers, body }): YamlMap => {
      const json = parseJson(body.toString());
      const named = Object.fromEntries([...headers].map(([name, value]) => [capitalised(name), value]));
      return { response: { status, body: body.toString(), headers: named, ...(json != null && { raw_json: json }) } };
    },
    (error: unknown): YamlMap => ({ error: { message: messageOf(error) } }),
  );
  await run.emit(`${text(fields, "name")}/${text(fields, "collectorName") || "result"}.json`, jsonFile(result));
}

function optionsOf(method: string, request: YamlMap, signal: AbortSignal): ReadOptions {
  const timeoutMs = milliseconds(request, "timeout") ?? TIMEOUT_MS;
  const [headers, tls] = [mapAt(request, "headers"), mapAt(request, "tls")];
  const proxy = text(request, "proxy") ? URL.parse(text(request, "proxy")) : undefined;
  if (proxy === null) throw new InputError({ problem: '"proxy" is not a URL' });
  const [ca, cert, key] = ["cacert", "clientCert", "clientKey"].map((name) => {
    const pem = text(tls, name);
    if (!pem || pem.includes("-----BEGIN")) return pem || undefined;
    throw new InputError({ problem: `"tls.${name}" must be PEM text: a release cannot read this host's files` });
  });
  return {
    method,
    headers: Object.fromEntries(Object.keys(headers).map((name) => [name, text(headers, name)])),
    body: method === "get" ? undefined : text(request, "body"),
    tls: { ca, cert, key, insecure: flag(request, "insecureSkipVerify") || flag(tls, "skipVerify") },
    proxy,
    retry: false,
    timeoutMs,
    maxBytes: MAX_BYTES,
    signal: AbortSignal.any([signal, AbortSignal.timeout(timeoutMs)]),
  };
}

/** As Go writes a header's name, which is what analyzers are written against. */
function capitalised(name: string): string {
  return name.replace(/(?:^|-)[a-z]/g, (start) => start.toUpperCase());
}
