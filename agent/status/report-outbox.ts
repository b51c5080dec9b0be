import { readFileSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { ascending } from "../../core/compare.ts";
import { InputError } from "../../core/errors.ts";
import { peekText } from "../../core/text.ts";
import { version } from "../../package.json";
import { readablePath } from "../host/credentials.ts";
import { explainFileError } from "../host/system-error.ts";
import { replaceFile } from "../host/write.ts";
import type { Agent } from "../lifecycle/agent.ts";
import { discard } from "../net/body.ts";
import type { ReportSettings } from "../settings/report.ts";
import { EncryptedBlobs } from "../store/encrypted.ts";
import { encodeRecord } from "../store/record.ts";
import { type ReportQueue, replicatedQueue, vendorQueue } from "./queue.ts";
import { type AppReport, continued, decodeReport, type NodeReport, reportKey } from "./report.ts";
import { kotsHeaders, sendInstanceReport } from "./report-kots.ts";
import { readTimeline, uptime } from "./timeline.ts";

/** One place that reports go to. Each can fail without holding up the others. */
export interface Delivery {
  /** "store", "vendor" or "replicated.APP". */
  name: string;
  /** Brings that place up to date. It is safe to repeat. */
  run(signal: AbortSignal): Promise<void>;
}

/** Answers that blame the report itself, which would otherwise block all those behind it for ever. */
const REJECTED: readonly number[] = [400, 409, 413, 422];

/** Where a node's reports are made, kept and sent from. */
export class Outbox {
  readonly #lastFile: string;

  constructor(
    private readonly agent: Agent,
    private readonly settings: ReportSettings,
  ) {
    this.#lastFile = join(agent.dataDir, "reports/last.json");
  }

  /** The last one made on this node, by the service or a command. */
  last(): NodeReport | undefined {
    try {
      return decodeReport(readFileSync(this.#lastFile), this.#lastFile);
    } catch {
      return undefined;
    }
  }

  compose(apps: readonly AppReport[], service: NodeReport["service"]): NodeReport {
    return {
      id: crypto.randomUUID(),
      instance: this.agent.store.instance,
      node: this.settings.nodeName ?? hostname().replace(/[^\w.-]/g, "-"),
      agentVersion: version,
      reportedAt: this.agent.now().toISOString(),
      service,
      apps: continued(apps, this.last())
        .map((app) => ({ ...app, uptime: this.#uptime(app.app) }))
        .sort((a, b) => ascending(a.app, b.app)),
    };
  }

  /** A timeline that cannot be read must not stop the reports. */
  #uptime(app: string): number | null {
    try {
      return uptime(readTimeline(this.agent.dataDir, app), this.agent.now());
    } catch {
      return null;
    }
  }

  /** Queues it even with no URL, since an air-gapped site carries its reports out by hand. */
  keep(report: NodeReport): void {
    const { dataDir } = this.agent;
    vendorQueue(dataDir).push(report);
    for (const app of report.apps)
      if (app.replicated) replicatedQueue(dataDir, app.app).push({ ...report, apps: [app] });
    replaceFile(this.#lastFile, encodeRecord(report));
  }

  /** The store takes only this report; the vendors take all that is queued. */
  deliveries(report: NodeReport): Delivery[] {
    const { agent } = this;
    const { reportUrl } = this.settings;
    const deliveries: Delivery[] = [{ name: "store", run: () => this.#store(report) }];
    if (reportUrl) {
      const run = (signal: AbortSignal): Promise<void> =>
        this.#drain(vendorQueue(agent.dataDir), new URL(reportUrl).origin, signal, (next) =>
          this.#post(reportUrl, next, signal),
        );
      deliveries.push({ name: "vendor", run });
    }
    for (const { app } of report.apps.filter(({ replicated }) => replicated)) {
      const run = (signal: AbortSignal): Promise<void> =>
        this.#drain(
          replicatedQueue(agent.dataDir, app),
          `The Replicated server of "${app}"`,
          signal,
          async ({ apps }) => apps[0] && sendInstanceReport(agent, apps[0], signal),
        );
      deliveries.push({ name: `replicated.${app}`, run });
    }
    return deliveries;
  }

  /** Past the encryption: a node that has the wrong key is one that the fleet most needs to hear from. */
  #store(report: NodeReport): Promise<void> {
    const { blobs } = this.agent.store;
    const plain = blobs instanceof EncryptedBlobs ? blobs.raw : blobs;
    return plain.put(reportKey(report.instance, report.node), encodeRecord(report));
  }

  /** A report leaves the queue only once it is answered, so a crash can repeat one but never lose one. */
  async #drain(
    queue: ReportQueue,
    receiver: string,
    signal: AbortSignal,
    send: (report: NodeReport) => Promise<number | undefined>,
  ): Promise<void> {
    for (const { name, report } of queue.read()) {
      signal.throwIfAborted();
      const status = (await send(report)) ?? 200;
      const problem = `${receiver} answered ${status} to a report`;
      if (REJECTED.includes(status)) this.agent.report.warn({ problem: `${problem}, which is dropped` });
      else if (status >= 300) {
        const check = status === 401 || status === 403 ? "the token or license" : "the address if this lasts";
        throw new InputError({ problem, remedy: `Reports wait in ${queue.folder}; check ${check}` });
      }
      queue.remove(name);
    }
  }

  async #post(url: string, report: NodeReport, signal: AbortSignal): Promise<number> {
    const { reportTokenFile } = this.settings;
    const [replicated, ...others] = report.apps.filter((app) => app.replicated);
    const headers = {
      ...(replicated && others.length === 0 && kotsHeaders(replicated)),
      ...(reportTokenFile && { Authorization: `Bearer ${readToken(reportTokenFile)}` }),
      "Content-Type": "application/json",
      "User-Agent": `Longshore/${version}`,
    };
    const body = JSON.stringify({ format: 1, ...report });
    // Following a redirect can turn the POST into a GET, whose 200 would pass for a receipt.
    const options = { method: "POST", headers, body, signal, retry: false, redirect: "manual" } as const;
    const response = await this.agent.network.request(url, options);
    await discard(response);
    return response.status;
  }
}

function readToken(file: string): string {
  try {
    const token = peekText(readFileSync(readablePath(file))).trim();
    if (/^[!-~]+$/.test(token)) return token;
  } catch (error) {
    throw explainFileError(error, file);
  }
  throw new InputError({
    file,
    problem: "The file does not hold a token",
    remedy: "Write the token alone, on one line",
  });
}
