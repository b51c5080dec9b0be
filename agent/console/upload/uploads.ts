import type { OUTCOME } from "../../api/routes/shapes.ts";
import { type Answer, api, apiUrl, path } from "../api/client.ts";
import { Ongoing } from "../api/ongoing.ts";
import { asError } from "../api/use-load.ts";
import { toast } from "../components/toast.tsx";
import { sendFile } from "./send-file.ts";

export type Outcome = Answer<typeof OUTCOME.schema>;

/** As the route's query has them. An empty one is left out, so the app's remembered setting holds. */
export type UploadSettings = Partial<Record<"version" | "disableImagePush" | "registryPlainHttp", string>>;

export interface Transfer {
  sent: number;
  elapsedMs: number;
  cancel(): void;
}

export interface Upload {
  file?: File | undefined;
  settings: UploadSettings;
  /** Until the answer comes. */
  transfer?: Transfer;
  outcome?: Outcome;
  error?: Error;
  isCancelled?: boolean;
}

const CHECK_MS = 10 * 60_000;

/** By app. */
export const UPLOADS = new Ongoing<Upload>();

/** Goes on while other pages are shown, and never rejects. */
export async function upload(app: string, file: File, settings: UploadSettings): Promise<void> {
  const controller = new AbortController();
  const { signal } = controller;
  let startedAt = 0;
  const onProgress = (sent: number): void => {
    if (sent === 0) startedAt = performance.now();
    const transfer = { sent, elapsedMs: performance.now() - startedAt, cancel: () => controller.abort() };
    UPLOADS.set(app, { file, settings, transfer });
  };
  const askBeforeClosing = (event: Event): void => {
    if (UPLOADS.get(app)?.transfer?.sent !== file.size) event.preventDefault();
  };
  addEventListener("beforeunload", askBeforeClosing);
  onProgress(0);
  try {
    // A full disk or an ended login is better found before gigabytes are sent.
    const route = path`/apps/${app}/airgap-bundle`;
    await api.post(`${route}/check`, { size: file.size }, { signal, timeoutMs: CHECK_MS });
    const query = Object.fromEntries(Object.entries(settings).map(([key, text]) => [key, text.trim() || undefined]));
    const outcome = await sendFile<Outcome>(apiUrl(route, query), file, {
      signal,
      onProgress,
    });
    UPLOADS.set(app, { settings: {}, outcome });
    if (!UPLOADS.isShown(app)) toast(`${app}: ${headlineOf(outcome)}`, needsAttention(outcome) ? "warn" : "good");
  } catch (thrown) {
    const error = asError(thrown);
    UPLOADS.set(app, { file, settings, ...(signal.aborted ? { isCancelled: true } : { error }) });
    if (!UPLOADS.isShown(app)) toast(`The upload of ${file.name} failed: ${error.message}`, "bad");
  } finally {
    removeEventListener("beforeunload", askBeforeClosing);
  }
}

export function headlineOf({ stored, version, sequence }: Outcome): string {
  return stored
    ? `Version ${version} is stored as sequence ${sequence}`
    : `Nothing is new: the latest version is still ${version}`;
}

export function needsAttention({ status, warnings }: Outcome): boolean {
  return status === "held" || status === "needs-config" || warnings.length > 0;
}
