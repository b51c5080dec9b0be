import { rmSync, statSync } from "node:fs";
import { open, rename } from "node:fs/promises";
import { dirname, join, resolve } from "node:path";
import { InputError } from "../../core/errors.ts";
import type { UploadTarget } from "../../core/troubleshoot/spec.ts";
import { explainFileError } from "../host/system-error.ts";
import { PARTIAL_SUFFIX } from "../host/write.ts";
import type { Network, RequestOptions } from "../net/network.ts";
import type { BundleRecord, BundleStore } from "./bundle-store.ts";

/** @throws {InputError} If a bundle could not be saved there, so that this is known before one is collected. */
export function checkDestination(output: string): void {
  const stats = statSync(output, { throwIfNoEntry: false });
  if (stats ? stats.isFile() || stats.isDirectory() : statSync(dirname(output), { throwIfNoEntry: false })) return;
  const problem = stats ? "This is neither a file nor a folder" : "Its folder does not exist";
  throw new InputError({ file: output, problem, remedy: "Give --output a file in a folder that exists" });
}

/**
 * Writes a stored bundle to a file, or into a folder under its own name, with its redaction report beside it.
 * Each file appears whole or not at all, private to its owner.
 */
export async function saveBundle(
  bundles: BundleStore,
  bundle: BundleRecord,
  output: string,
): Promise<{ path: string; reportPath: string }> {
  let path = resolve(output);
  if (statSync(path, { throwIfNoEntry: false })?.isDirectory()) {
    const stem = join(path, bundle.name);
    path = statSync(`${stem}.tar.gz`, { throwIfNoEntry: false })
      ? `${stem}-${bundle.id.slice(-8)}.tar.gz`
      : `${stem}.tar.gz`;
  }
  const reportPath = `${path.replace(/\.(tar\.gz|tgz)$/, "")}.redactions.json`;
  await writeWhole(path, bundles.download(bundle));
  await writeWhole(reportPath, bundles.downloadReport(bundle));
  return { path, reportPath };
}

async function writeWhole(path: string, chunks: AsyncIterable<Uint8Array>): Promise<void> {
  const partial = `${path}.${crypto.randomUUID()}${PARTIAL_SUFFIX}`;
  try {
    const file = await open(partial, "wx", 0o600);
    try {
      for await (const chunk of chunks) await file.appendFile(chunk);
      await file.sync();
    } finally {
      await file.close();
    }
    await rename(partial, path);
  } catch (error) {
    rmSync(partial, { force: true });
    throw explainFileError(error, path);
  }
}

/** Sends the bundle, and then its report if the target takes one. */
export async function uploadBundle(
  network: Network,
  bundles: BundleStore,
  bundle: BundleRecord,
  { uri, method, redactUri }: UploadTarget,
): Promise<void> {
  await send(network, uri, "bundle", {
    method,
    headers: { "content-type": "application/tar+gzip", "content-length": String(bundle.size) },
    body: () => streamOf(bundles.download(bundle)),
  });
  if (redactUri === undefined) return;
  await send(network, redactUri, "redaction report", {
    method: "PUT",
    headers: { "content-type": "application/json" },
    body: JSON.stringify({ redactions: await bundles.report(bundle.id) }),
  });
}

/** The rest of an address may be a signature or a token. */
export function hostOf(uri: string): string {
  return URL.parse(uri)?.host || "an invalid address";
}

async function send(network: Network, uri: string, what: string, options: RequestOptions): Promise<void> {
  // A redirect would take it to a host that the operator was not shown.
  const retry = options.method === "PUT" ? undefined : false;
  const { status } = await network.read(uri, { ...options, redirect: "manual", retry });
  if (status < 300) return;
  const problem = `${hostOf(uri)} did not take the ${what}: it answered ${status}`;
  throw new InputError({ problem, remedy: "Send the saved file another way" });
}

function streamOf(chunks: AsyncGenerator<Uint8Array>): ReadableStream<Uint8Array> {
  return new ReadableStream({
    async pull(controller): Promise<void> {
      const { done, value } = await chunks.next();
      if (done) controller.close();
      else controller.enqueue(value);
    },
  });
}
