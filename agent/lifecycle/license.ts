import { InputError } from "../../core/errors.ts";
import type { GivenFile } from "../../core/format.ts";
import type { Inputs } from "../../core/inputs.ts";
import { LICENSE_FILE } from "../../core/kots/license.ts";
import type { App } from "../store/store.ts";
import type { Agent } from "./agent.ts";
import { draftOrHold } from "./draft.ts";
import { draftEdit, latestInputs, type Outcome, revise } from "./revise.ts";

/** By app, so that the service does not open an archive at every poll. */
const lastRead = new Map<string, { digest: string; license: Uint8Array | undefined }>();

export async function storedLicense(agent: Agent, app: App): Promise<Uint8Array | undefined> {
  const known = lastRead.get(app.store.folder);
  if (known?.digest === app.latest.digest) return known.license;
  const bytes = (await latestInputs(agent, app)).userdata.get(LICENSE_FILE);
  // A view would keep the whole archive in memory.
  const license = bytes && Uint8Array.from(bytes);
  lastRead.set(app.store.folder, { digest: app.latest.digest, license });
  return license;
}

/** Makes a version of the vendor's new license. If that does not render it is held, and later releases get it. */
export function storeLicense(agent: Agent, app: App, { bytes }: GivenFile): Promise<Outcome> {
  const licensed = (inputs: Inputs): Inputs => ({
    ...inputs,
    userdata: new Map(inputs.userdata).set(LICENSE_FILE, bytes),
  });
  return revise(agent, app, {
    change: "license sync",
    draft: (previous, current) =>
      draftEdit(agent, current, previous, async (inputs) => licensed(inputs)).catch((error: unknown) => {
        if (error instanceof InputError) return draftOrHold(agent, licensed(previous));
        throw error;
      }),
  });
}
