import { InputError, type Problem } from "../../../core/errors.ts";
import { isTransientStatus, NetworkError } from "../../net/errors.ts";
import type { S3Settings } from "../s3.ts";
import type { Task } from "./connection.ts";

/** What a server answered instead of doing a task. */
export interface Refusal {
  status: number;
  /** S3's name for the error. Undefined if the answer was not S3's. */
  code?: string | undefined;
  message?: string | undefined;
  /** The bucket's region, if the server named it. */
  region?: string | undefined;
  /** The server's clock. */
  date?: string | undefined;
  retryAfter?: string | undefined;
}

/** An answer that claims success, but lacks what S3's always has. */
export class NotS3Error extends Error {}

export class S3Error extends InputError {
  readonly status: number;
  readonly code: string | undefined;
  /** Whether the same request may succeed later. */
  readonly passing: boolean;

  constructor(refusal: Refusal, task: Task, settings: S3Settings) {
    const hide = (text: string): string => text.replaceAll(settings.secretAccessKey || "\0", "***");
    const { problem, remedy } = explain(refusal, task, settings);
    super({ file: `s3://${settings.bucket}`, problem, remedy, detail: quote(refusal, hide) });
    this.status = refusal.status;
    this.code = refusal.code;
    this.passing = isPassing(refusal);
  }
}

export function hasCode(error: unknown, ...codes: string[]): boolean {
  return error instanceof S3Error && codes.includes(error.code ?? "");
}

export function mayPass(error: unknown): boolean {
  return error instanceof S3Error ? error.passing : error instanceof NetworkError && error.transient;
}

const PASSING_CODES: readonly string[] = [
  "BadDigest",
  "ConditionalRequestConflict",
  "ConcurrentModification",
  "IncompleteBody",
  "InternalError",
  "OperationAborted",
  "RequestTimeout",
  "SlowDown",
];

function isPassing(refusal: Refusal): boolean {
  const { status, code = "" } = refusal;
  if (isFull(refusal)) return false;
  return isTransientStatus(status) || status === 408 || PASSING_CODES.includes(code);
}

function isFull({ status, code = "" }: Refusal): boolean {
  return status === 507 || /Quota|StorageFull|InsufficientCapacity/.test(code);
}

function quote({ status, code, message }: Refusal, hide: (text: string) => string): string {
  const words = hide([status, code, message && `(${message})`].filter(Boolean).join(" "));
  return `The server answered ${words.replace(/[\p{Cc}\s]+/gu, " ").slice(0, 300)}`;
}

function explain(refusal: Refusal, { right, key }: Task, settings: S3Settings): Pick<Problem, "problem" | "remedy"> {
  const { status, code, message = "", region, date } = refusal;
  const server = settings.endpoint ? new URL(settings.endpoint).origin : "Amazon S3";
  const skew = Math.round((Date.now() - Date.parse(date ?? "")) / 60_000);
  if (isFull(refusal)) {
    return {
      problem: "The object store is full, or its quota is used up",
      remedy: "Free some space, raise the quota or lower --keep, and try again; nothing was half stored",
    };
  }
  if (code === "RequestTimeTooSkewed" || (code === "AccessDenied" && Math.abs(skew) > 15)) {
    const gap = skew ? `${Math.abs(skew)} minutes ${skew > 0 ? "ahead of" : "behind"}` : "too far from";
    return {
      problem: `This host's clock is ${gap} the object store's`,
      remedy: "Set the clock right, for example with NTP",
    };
  }
  const elsewhere = region !== undefined && region !== settings.region && (status === 400 || isRedirect(status));
  if (
    elsewhere ||
    /^(PermanentRedirect|InvalidRegion(Name)?|\w+LocationConstraint\w*)$/.test(code ?? "") ||
    (code === "AuthorizationHeaderMalformed" && /region/i.test(message))
  ) {
    return {
      problem: `The bucket is not in region "${settings.region}"`,
      remedy: region
        ? `Pass --object-store-region=${region}`
        : "Check --object-store-region and --object-store-endpoint",
    };
  }
  switch (code) {
    case "InvalidAccessKeyId":
      return { problem: `${server} does not know the access key ID`, remedy: "Check --object-store-access-key-id" };
    case "SignatureDoesNotMatch":
      return {
        problem: "The secret access key does not belong to the access key ID",
        remedy: "Check --object-store-secret-access-key, and that no proxy changes the Host header or the path",
      };
    case "NoSuchBucket":
      return {
        problem: `${server} has no bucket "${settings.bucket}"`,
        remedy: "Check --object-store-bucket-name and --object-store-endpoint, or restore the bucket",
      };
    case "InvalidBucketName":
      return {
        problem: `"${settings.bucket}" is not a valid bucket name`,
        remedy: "Give --object-store-bucket-name 3 to 63 lower-case letters, digits, dots and hyphens",
      };
    case "AccessDenied":
    case "AllAccessDisabled":
      return right === "CreateBucket"
        ? {
            problem: "The bucket does not exist, and the access key may not create it",
            remedy: "Check --object-store-bucket-name, or create the bucket first",
          }
        : {
            problem: `The access key lacks the right s3:${right}${key && !right.startsWith("List") ? ` on "${key}"` : ""}`,
            remedy: "Grant it, or check that --object-store-bucket-name names your own bucket",
          };
  }
  if (isPassing(refusal)) {
    return { problem: `${server} keeps failing`, remedy: "Check the object store's health, and try again" };
  }
  if (code === undefined || (code === "NoSuchKey" && right === "ListBucket")) {
    return {
      problem: `${server} does not answer as an S3 service`,
      remedy: "Give --object-store-endpoint the address of the S3 API, not of a web console, and without the bucket",
    };
  }
  return { problem: `${server} refused ${right}`, remedy: "Check the bucket's settings and the object store's log" };
}

function isRedirect(status: number): boolean {
  return status === 301 || status === 307;
}
