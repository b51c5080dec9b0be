import { createHash } from "node:crypto";
import { Readable } from "node:stream";
import { S3Client, S3ServiceException } from "@aws-sdk/client-s3";
import { InputError, messageOf } from "../../../core/errors.ts";
import { backoffMs } from "../../net/backoff.ts";
import { NetworkError } from "../../net/errors.ts";
import type { Network } from "../../net/network.ts";
import type { S3Options, S3Settings } from "../s3.ts";
import { mayPass, NotS3Error, type Refusal, S3Error } from "./errors.ts";

/** What a request is for, for messages. */
export interface Task {
  /** The IAM action that it needs. */
  right: string;
  key: string;
}

interface SignedRequest {
  method: string;
  protocol: string;
  hostname: string;
  port?: number;
  path: string;
  query?: Record<string, string | null>;
  headers: Record<string, string>;
  body?: Uint8Array | string;
}

interface Answer {
  statusCode: number;
  headers: Record<string, string>;
  body: Readable;
}

const TRIES = 6;
/** Fewer, since each is a long wait. */
const TIMEOUTS = 4;

/** Carries what the network threw, such as an abort's reason, through the SDK untouched. */
class Unanswered extends Error {}

/** The SDK's client, sending over a `Network`. */
export class Connection {
  readonly pageSize: number;
  readonly #backoffScale: number;
  readonly #client: S3Client;

  constructor(
    readonly settings: S3Settings,
    network: Network,
    options: S3Options,
  ) {
    this.pageSize = options.pageSize ?? 1000;
    this.#backoffScale = options.backoffScale ?? 1;
    this.#client = makeClient(settings, network);
  }

  /** Makes a request, again after a pause if the fault may pass. */
  async run<T>(task: Task, request: (s3: S3Client) => Promise<T>): Promise<T> {
    for (let tries = 1, timeouts = 0; ; tries++) {
      try {
        return await request(this.#client);
      } catch (thrown) {
        const refusal = refusalIn(thrown);
        const error = refusal ? new S3Error(refusal, task, this.settings) : this.#explain(thrown);
        if (error instanceof NetworkError && error.reason === "timeout") timeouts++;
        if (tries === TRIES || timeouts === TIMEOUTS || !mayPass(error)) throw error;
        await Bun.sleep(backoffMs(tries, refusal?.retryAfter) * this.#backoffScale);
      }
    }
  }

  #explain(error: unknown): unknown {
    if (error instanceof Unanswered) return withRemedy(error.cause);
    return new InputError({
      file: `s3://${this.settings.bucket}`,
      problem: `Cannot make a request to the object store: ${messageOf(error)}`,
      remedy: "Check the --object-store flags",
    });
  }
}

/** A body with the one checksum that all servers check, and that buckets with object lock demand. */
export function checkedBody(content: Uint8Array): { Body: Uint8Array; ContentMD5: string } {
  return { Body: content, ContentMD5: createHash("md5").update(content).digest("base64") };
}

/** The network names the host, but not that it is the store. */
function withRemedy(error: unknown): unknown {
  if (!(error instanceof NetworkError) || !error.problems[0]) return error;
  const { problem, remedy = "Check the server and the network, and try again" } = error.problems[0];
  return new NetworkError(
    error.reason,
    problem,
    `${remedy}\nThis is the object store (--object-store-endpoint)`,
    error.status,
  );
}

function refusalIn(error: unknown): Refusal | undefined {
  if (error instanceof NotS3Error) return { status: 200 };
  const { $response, Code, Region } = error as { $response?: Answer; Code?: string; Region?: string };
  if (!$response) return undefined;
  const { statusCode: status, headers } = $response;
  const code = error instanceof S3ServiceException ? Code : undefined;
  const message = code && messageOf(error) !== "UnknownError" ? messageOf(error) : undefined;
  return {
    status,
    code,
    message,
    region: headers["x-amz-bucket-region"] ?? Region,
    date: headers.date,
    retryAfter: headers["retry-after"],
  };
}

/** The SDK takes whatever is not set here from AWS_* variables, ~/.aws or instance metadata, so all of it is set. */
function makeClient(settings: S3Settings, network: Network): S3Client {
  const { endpoint, region, accessKeyId, secretAccessKey, pathStyle } = settings;
  const client = new S3Client({
    ...(endpoint && { endpoint }),
    region,
    credentials: { accessKeyId, secretAccessKey },
    forcePathStyle: pathStyle,
    requestHandler: { handle: async (request: SignedRequest) => ({ response: await send(request, network) }) },
    requestChecksumCalculation: "WHEN_REQUIRED",
    responseChecksumValidation: "WHEN_REQUIRED",
    expectContinueHeader: false,
    maxAttempts: 1,
    retryMode: "standard",
    defaultsMode: "standard",
    authSchemePreference: ["sigv4"],
    sigv4aSigningRegionSet: [region],
    ignoreConfiguredEndpointUrls: true,
    disableClockSkewCorrection: true,
    disableS3ExpressSessionAuth: true,
    useArnRegion: false,
    useDualstackEndpoint: false,
    useFipsEndpoint: false,
    userAgentAppId: "longshore",
    defaultUserAgentProvider: async () => [["longshore"]],
  });
  client.middlewareStack.remove("recursionDetectionMiddleware");
  return client;
}

/** Reads the whole answer, so that no body is left open and one that stalls or is cut fails its request. */
async function send(request: SignedRequest, network: Network): Promise<Answer> {
  const { method, protocol, hostname, port, path, query = {}, headers, body } = request;
  const search = Object.entries(query).map(([name, value]) => `${encode(name)}=${encode(value ?? "")}`);
  const url = `${protocol}//${hostname}${port ? `:${port}` : ""}${path}${search.length ? `?${search.join("&")}` : ""}`;
  try {
    const response = await network.request(url, { method, headers, body, redirect: "manual", retry: false, raw: true });
    const bytes = Buffer.from(await response.arrayBuffer());
    return { statusCode: response.status, headers: Object.fromEntries(response.headers), body: Readable.from([bytes]) };
  } catch (cause) {
    throw new Unanswered("No answer", { cause });
  }
}

/** As the signature encodes it. */
function encode(text: string): string {
  return encodeURIComponent(text).replace(/[!'()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`);
}
