import type { Problem } from "../../core/errors.ts";
import type { Network } from "../net/network.ts";
import type { TargetAccess } from "../settings/target.ts";
import type { S3Settings } from "../store/s3.ts";
import type { Store } from "../store/store.ts";

/** Where progress and warnings go: a terminal, a log, or an API response. */
export interface Reporter {
  warn(problem: Problem): void;
  /** What is being done now. Each call replaces the last, and only a terminal shows it. */
  progress(text: string): void;
}

/** The world as the lifecycle sees it. Commands, the service and tests each pass their own. */
export interface Agent {
  store: Store;
  /** Every outgoing connection goes through it. */
  network: Network;
  /** The store's settings if it is a bucket, which an s3:// upstream uses unless it has its own. */
  bucket?: S3Settings | undefined;
  /** How to reach what apps are deployed to: `{ settings, env }`. Without it, no target is ever contacted. */
  target?: TargetAccess | undefined;
  dataDir: string;
  /** How many versions of each app to keep. */
  keep: number;
  report: Reporter;
  now(): Date;
  /** Who is acting, for the history: `user@host`. */
  actor: string;
}
