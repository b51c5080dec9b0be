import { RequestError, refusal } from "../api/client.ts";
import { logInAgain, sessionHeaders } from "../session/session.ts";

/** Longer than the service's own limit, whose refusal says more. */
const STALL_MS = 90_000;
/** Pushing the images of a large bundle takes hours. */
const ANSWER_MS = 12 * 3_600_000;

export interface SendOptions {
  signal: AbortSignal;
  /** With the file's size once all of it has left. */
  onProgress(sent: number): void;
}

/**
 * POSTs a file from the disk without reading it into memory, and again after a new login.
 * @throws {RequestError} Unless the status is 2xx. If `signal` aborts, its reason is thrown.
 */
export async function sendFile<T>(url: string, file: File, options: SendOptions): Promise<T> {
  for (;;) {
    const { status, responseText } = await post(url, file, options);
    if (status >= 200 && status < 300) return JSON.parse(responseText);
    if (status !== 401) throw refusal(status, responseText);
    await logInAgain();
  }
}

/** `fetch` tells nothing of an upload's progress. */
function post(url: string, file: File, { signal, onProgress }: SendOptions): Promise<XMLHttpRequest> {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    const request = new XMLHttpRequest();
    let timer: ReturnType<typeof setTimeout> | undefined;
    let isSent = false;
    const cancel = (): void => request.abort();
    const advance = (sent: number): void => {
      isSent = sent >= file.size;
      clearTimeout(timer);
      timer = setTimeout(cancel, isSent ? ANSWER_MS : STALL_MS);
      onProgress(sent);
    };
    request.upload.onprogress = ({ loaded }) => advance(loaded);
    request.onloadend = () => {
      clearTimeout(timer);
      signal.removeEventListener("abort", cancel);
      if (request.status !== 0) resolve(request);
      else reject(signal.aborted ? signal.reason : new RequestError(0, isSent ? NO_ANSWER : CUT_OFF));
    };
    signal.addEventListener("abort", cancel);
    request.open("POST", url);
    const headers = { ...sessionHeaders(), "content-type": "application/octet-stream" };
    for (const [name, value] of Object.entries(headers)) request.setRequestHeader(name, value);
    advance(0);
    request.send(file);
  });
}

const CUT_OFF =
  "The upload broke off. Check that the agent is running, that no proxy limits the size, and that the file is still there.";
const NO_ANSWER = "The file was sent, but no answer came. The agent may still store it: look under Versions.";
