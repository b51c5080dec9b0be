import type { YamlMap } from "../../../core/yaml/index.ts";
import type { Cluster } from "../../kubernetes/cluster.ts";
import type { Network } from "../../net/network.ts";

/** Not yet redacted. */
export interface CollectedFile {
  /** Relative to the bundle's folder, and never outside it. */
  path: string;
  /** A stream that breaks off just ends, and its collector reports why. */
  content: Uint8Array | AsyncIterable<Uint8Array>;
  /** Other paths of the same file, which Troubleshoot makes symlinks. */
  links?: string[] | undefined;
}

/** Called for one file at a time, and once for each path. It may leave a stream unread. What it throws ends the run. */
export type Sink = (file: CollectedFile) => Promise<void> | void;

export interface CollectOptions {
  /** Without one, the collectors that need it are skipped. */
  cluster: Cluster | undefined;
  network: Network;
  /** The app's, for collectors that name none. */
  namespace: string;
  /** Others that the app uses. With `namespace`, they are read if the cluster refuses to list its own. */
  namespaces?: readonly string[] | undefined;
  sink: Sink;
  /** Lets `clusterResources` fetch only what will be read. Everything by default. */
  wanted?: ((path: string) => boolean) | undefined;
  signal?: AbortSignal | undefined;
  onProgress?: ((collector: string) => void) | undefined;
}

export interface CollectorError {
  error: string;
  isRbac: boolean;
}

export interface CollectorResult {
  type: string;
  /** The type, and the collector's name if it has one. */
  title: string;
  /** "partial" has both files and errors. */
  status: "collected" | "partial" | "failed" | "unsupported" | "excluded" | "skipped";
  files: number;
  /** They may quote the spec or a server, so they must be redacted like any file. */
  errors: CollectorError[];
  milliseconds: number;
}

export interface LogRequest {
  links: string[];
  /** No `logs` collector has asked for it, and one that does takes it over. */
  isExtra: boolean;
}

/** What one collector works with. */
export interface Run {
  readonly cluster: Cluster;
  network: Network;
  /** The collector's own, else the app's. */
  namespace: string;
  appNamespaces: readonly string[];
  /** Fires when the collector's time is up. */
  readonly signal: AbortSignal;
  wanted(path: string): boolean;
  has(path: string): boolean;
  emit(path: string, content: string | CollectedFile["content"], links?: string[]): Promise<void>;
  /** Lists a failure that does not stop the collector, and returns its message. */
  fail(error: unknown): string;
  /** Shared by all collectors, by path, so that each log is fetched once. */
  logs: Map<string, LogRequest>;
  /** Does work after every collector has had its turn. */
  later(work: () => Promise<void>): void;
}

export type Collector = (fields: YamlMap, run: Run) => Promise<void>;
