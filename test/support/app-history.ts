import { LocalBlobs } from "../../agent/store/local.ts";
import { Store } from "../../agent/store/store.ts";
import { encodeText } from "../../core/text.ts";
import { scratchFolder } from "./agent.ts";

export const QUIET = { warn() {}, progress() {} };

export const scratchStore = () => new Store(new LocalBlobs(scratchFolder()), "default");

export const marked = (sequence, status) =>
  ({ type: "marked", sequence, status, at: "2026-01-01T00:00:00Z", by: "me" }) as const;

/** Commits the app's next version, with the text as its archive. */
export async function addVersion(app, text: string) {
  const { generation } = await app.history();
  const digest = await app.putArchive(encodeText(text), generation);
  return app.update(({ versions }) => [
    { type: "configured", settings: { upstream: "release" } },
    { type: "stored", version: { sequence: (versions.at(-1)?.sequence ?? -1) + 1, digest, generation } },
  ]);
}
