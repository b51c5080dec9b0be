import { InputError } from "../../core/errors.ts";
import type { GivenFile, ReleaseInfo } from "../../core/format.ts";
import type { License } from "../../core/kots/license.ts";
import { HIDDEN } from "../../core/redact/mask.ts";
import type { Network, ReadOptions, WholeResponse } from "../net/network.ts";

export interface Download {
  archive: Uint8Array;
  /** Only what the server's headers gave. */
  info: Partial<ReleaseInfo>;
}

export interface ApiSettings {
  network: Network;
  license: License;
  /** In place of the license's. */
  endpoint: string | undefined;
  channelSlug: string | undefined;
  channelId: string;
}

const DEFAULT_ENDPOINT = "https://replicated.app";
const MAX_LICENSE_BYTES = 4 * 1024 * 1024;
const MAX_QUOTED = 500;

/** The calls that a vendor's Replicated server answers, made under one license. */
export class ReplicatedApi {
  readonly #settings: ApiSettings;
  readonly #base: URL;
  readonly #app: string;
  readonly #login: string;

  constructor(settings: ApiSettings) {
    const { endpoint, appSlug, licenseID } = settings.license;
    this.#settings = settings;
    this.#base = parseEndpoint(settings.endpoint || endpoint || DEFAULT_ENDPOINT);
    this.#app = encodeURIComponent(appSlug);
    this.#login = Buffer.from(`${licenseID}:${licenseID}`).toString("base64");
  }

  /** The vendor's current license, unverified. */
  async license(): Promise<GivenFile> {
    const path = `${this.#base.pathname.replace(/\/+$/, "")}/license/${this.#app}`;
    const isV2 = this.#settings.license.apiVersion === "kots.io/v1beta2";
    const headers: Record<string, string> = isV2 ? { "X-Replicated-License-Version": "v1beta2" } : {};
    const { body } = await this.#get("the license", path, {}, { headers, maxBytes: MAX_LICENSE_BYTES });
    return { path: this.#base.origin + path, bytes: body };
  }

  /** The releases after a cursor, oldest first. */
  async pending(cursor: string): Promise<ReleaseInfo[]> {
    const path = `/release/${this.#app}/pending`;
    const { body } = await this.#get("the list of releases", path, releaseQuery(cursor));
    const releases = readPending(body.toString());
    if (releases) return releases;
    throw new InputError({
      file: this.#base.origin + path,
      problem: "The answer is not a list of releases",
      remedy: "Check --replicated-endpoint, and any proxy on the way",
    });
  }

  /** The release at a cursor or with a label; with neither, the channel's newest. */
  async download({
    cursor = "",
    label,
  }: {
    cursor?: string | undefined;
    label?: string | undefined;
  }): Promise<Download> {
    const { channelSlug } = this.#settings;
    const path = `/release/${this.#app}${channelSlug ? `/${encodeURIComponent(channelSlug)}` : ""}`;
    const query = { ...releaseQuery(cursor), ...(label && { versionLabel: label }) };
    const what = label ? `release "${label}"` : "the release";
    const { body, headers } = await this.#get(what, path, query, { maxBytes: "archiveBytes" });
    return { archive: body, info: infoIn(headers) };
  }

  /** KOTS's instance report, which is all in the headers. It makes one attempt, and returns the answer's status. */
  async reportInstance(report: Record<string, string>, signal: AbortSignal): Promise<number> {
    const url = `${this.#base.origin}${this.#base.pathname.replace(/\/+$/, "")}/kots_metrics/license_instance/info`;
    const headers = { ...report, "Content-Type": "application/json", Authorization: `Basic ${this.#login}` };
    const options = { method: "POST", headers, signal, retry: false, redirect: "error" } as const;
    return (await this.#settings.network.read(url, { ...options, maxBytes: MAX_LICENSE_BYTES })).status;
  }

  async #get(
    what: string,
    path: string,
    query: Record<string, string>,
    options: Pick<ReadOptions, "maxBytes"> & { headers?: Record<string, string> } = {},
  ): Promise<WholeResponse> {
    const { network, license, channelId } = this.#settings;
    const search = new URLSearchParams({ ...query, licenseSequence: `${license.licenseSequence}` });
    if (channelId) search.set("selectedChannelId", channelId);
    const headers = { ...options.headers, Authorization: `Basic ${this.#login}` };
    const response = await network.read(`${this.#base.origin}${path}?${search}`, { ...options, headers });
    if (response.ok) return response;
    // A server may quote the login that it refused.
    const said = response.body.toString().replaceAll(this.#login, HIDDEN).replaceAll(license.licenseID, HIDDEN);
    throw new InputError({
      problem: `${this.#base.origin} answered ${response.status} when asked for ${what}`,
      detail: said
        .replace(/[\s\p{Cc}]+/gu, " ")
        .trim()
        .slice(0, MAX_QUOTED),
      remedy: remedyFor(response.status),
    });
  }
}

/** @throws {InputError} Unless it is an http(s) URL with no login. */
function parseEndpoint(text: string): URL {
  const url = URL.parse(text);
  if (url && /^https?:$/.test(url.protocol) && !url.username && !url.password) return url;
  throw new InputError({
    problem: "The Replicated endpoint is not an http:// or https:// URL without a user or password",
    remedy: "Pass --replicated-endpoint https://HOST",
  });
}

function remedyFor(status: number): string {
  if (status === 401 || status === 403) return "Ask the vendor whether the license is still active";
  if (status === 429 || status >= 500) return "Try again later";
  return "Check the channel and label in the address, and --replicated-endpoint";
}

function releaseQuery(cursor: string): Record<string, string> {
  return { channelSequence: cursor, isSemverSupported: "true", isEmbeddedCluster: "false" };
}

function readPending(text: string): ReleaseInfo[] | undefined {
  let entries: unknown;
  try {
    entries = JSON.parse(text).channelReleases;
  } catch {
    return undefined;
  }
  // Go writes an empty list as null.
  if (entries === null) return [];
  if (!Array.isArray(entries) || !entries.every((entry) => Number.isSafeInteger(entry?.channelSequence)))
    return undefined;
  const textOf = (value: unknown): string => (typeof value === "string" ? value : "");
  return entries
    .toSorted((a, b) => a.channelSequence - b.channelSequence)
    .map(({ channelSequence, versionLabel, isRequired, releaseNotes }) => ({
      version: textOf(versionLabel) || `${channelSequence}`,
      cursor: `${channelSequence}`,
      required: isRequired === true,
      ...(textOf(releaseNotes) && { notes: releaseNotes }),
    }));
}

function infoIn(headers: Headers): Partial<ReleaseInfo> {
  const header = (name: string): string | undefined => headers.get(`X-Replicated-${name}`) || undefined;
  const info: { [K in keyof ReleaseInfo]?: ReleaseInfo[K] | undefined } = {
    version: header("VersionLabel"),
    cursor: header("ChannelSequence")?.match(/^\d+$/)?.[0],
    required: /^(true|t|1)$/i.test(header("IsRequired") ?? "") || undefined,
    registryDomain: header("ReplicatedRegistryDomain"),
    proxyDomain: header("ReplicatedProxyDomain"),
    replicatedChartNames: header("ReplicatedChartNames")?.match(/[^,\s]+/g) ?? undefined,
  };
  return Object.fromEntries(Object.entries(info).filter(([, value]) => value !== undefined));
}
