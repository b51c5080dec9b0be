import { join } from "node:path";
import { InputError } from "../../core/errors.ts";
import { sha256 } from "../../core/files.ts";
import { readChannelFile } from "../channel/folder.ts";
import { displayUrl, unexpectedStatus } from "../net/errors.ts";
import { S3Blobs } from "../store/s3.ts";
import type { UpstreamContext, UpstreamCredentials } from "./upstream.ts";

/** The place that a channel's files are read from. */
export interface ChannelSource {
  /** For messages. It holds no secret. */
  locate(path: string): string;
  /** Undefined if the file is absent. `tag` is from an earlier read, and changes when the content does. */
  read(
    path: string,
    maxBytes: number,
    tag?: string,
  ): Promise<{ content: Uint8Array; tag: string } | "unchanged" | undefined>;
}

const INDEX_AT_END = /\/channel\.json$/;

/** The address is the channel's folder, or its index. */
export function openSource(address: string, context: UpstreamContext): ChannelSource {
  if (/^https?:\/\//i.test(address)) return webSource(address, context);
  const top = address.replace(INDEX_AT_END, "");
  return /^s3:\/\//i.test(top) ? bucketSource(top, context) : folderSource(top);
}

function folderSource(folder: string): ChannelSource {
  return {
    locate: (path) => join(folder, path),
    async read(path, maxBytes) {
      const content = readChannelFile(join(folder, path), maxBytes);
      return content && { content, tag: sha256(content) };
    },
  };
}

function webSource(address: string, { network, credentials }: UpstreamContext): ChannelSource {
  const top = URL.parse(address);
  if (!top)
    throw new InputError({ problem: "The channel's address is not a URL", remedy: "Write it as https://HOST/PATH" });
  const urlOf = (path: string): URL => {
    const url = new URL(top);
    url.pathname = `${top.pathname.replace(INDEX_AT_END, "").replace(/\/+$/, "")}/${path}`;
    return url;
  };
  return {
    locate: (path) => displayUrl(urlOf(path)),
    async read(path, maxBytes, tag) {
      const [, condition, value = ""] = /^(if-[a-z-]+) (.+)$/.exec(tag ?? "") ?? [];
      const headers = { ...authorization(credentials), ...(condition && { [condition]: value }) };
      // Some servers label a .tar.gz as gzip-encoded, and undoing that would change its digest.
      const response = await network.read(urlOf(path), { headers, maxBytes, raw: path.endsWith(".gz") });
      if (response.status === 304 && condition) return "unchanged";
      if (response.status === 404) return undefined;
      if (response.status !== 200) throw unexpectedStatus(response, "read the channel");
      return { content: response.body, tag: conditionFrom(response.headers) ?? sha256(response.body) };
    },
  };
}

function authorization({ username, password, token }: UpstreamCredentials): Record<string, string> {
  if (token) return { authorization: `Bearer ${token}` };
  if (!username && !password) return {};
  return { authorization: `Basic ${Buffer.from(`${username ?? ""}:${password ?? ""}`).toString("base64")}` };
}

/** The header that makes the next request conditional, as "name value". */
function conditionFrom(headers: Headers): string | undefined {
  const [etag, modified, date] = ["etag", "last-modified", "date"].map((name) => headers.get(name));
  if (etag) return `if-none-match ${etag}`;
  // Dates count whole seconds, so one for the present second would hide a second change within it.
  return Date.parse(modified ?? "") < Date.parse(date ?? "") ? `if-modified-since ${modified}` : undefined;
}

function bucketSource(address: string, { network, credentials: { s3 } }: UpstreamContext): ChannelSource {
  const [bucket, ...folders] = address.slice("s3://".length).split("/");
  if (!bucket)
    throw new InputError({
      file: address,
      problem: "The address names no bucket",
      remedy: "Write it as s3://BUCKET/PREFIX",
    });
  if (!s3) {
    const remedy = 'Give the bucket\'s access key and secret: see "agent install --help"';
    throw new InputError({ file: address, problem: "A channel in a bucket needs credentials", remedy });
  }
  // Other servers seldom have a DNS name for each bucket.
  const blobs = new S3Blobs({ ...s3, bucket, prefix: folders.join("/"), pathStyle: s3.endpoint !== "" }, network);
  return {
    locate: (path) => `${blobs.location}/${path}`,
    async read(path, _maxBytes, tag) {
      const found = await blobs.getIfChanged(path, tag);
      return typeof found === "object" ? { content: found.content, tag: found.etag } : found;
    },
  };
}
