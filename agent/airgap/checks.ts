import { InputError, type Problem } from "../../core/errors.ts";
import { digestFiles } from "../../core/files.ts";
import type { Registry } from "../../core/format.ts";
import { loadFormat } from "../../core/formats.ts";
import { refuseCollisions } from "../../core/images.ts";
import type { Inputs } from "../../core/inputs.ts";
import { LICENSE_FILE, type License } from "../../core/kots/license.ts";
import { expiryOf } from "../../core/kots/license-terms.ts";
import { inspectLicense } from "../../core/kots/license-verify.ts";
import { type Choice, chooseReleases, isSameRelease, type ReleaseId } from "../../core/order.ts";
import { defaultAppName } from "../../core/release.ts";
import type { App } from "../store/store.ts";
import type { Bundle } from "./bundle.ts";

/** Where a release stands to another: by semantic version if both have one, else by cursor. */
export function directionOf(
  release: ReleaseId,
  from: ReleaseId | undefined,
  orderedBy = "kots",
): Choice<ReleaseId>["direction"] {
  return chooseReleases({ offers: [{ ...release }], orderedBy }, from, release.version).direction;
}

export function licenseIn({ userdata }: Inputs): License | undefined {
  const bytes = userdata.get(LICENSE_FILE);
  return bytes && inspectLicense({ path: LICENSE_FILE, bytes }).license;
}

/** What bundles may call an app. The operator's name for it counts only until a bundle has told the vendor's. */
export async function namesOf(app: App, inputs: Inputs): Promise<string[]> {
  const { files } = inputs.release;
  const known = app.settings.bundleApp ?? app.name;
  return [known, licenseIn(inputs)?.appSlug || known, defaultAppName(await loadFormat(files), files, known)];
}

export function checkApp(file: string, bundle: Bundle, names: readonly string[]): void {
  if (names.includes(bundle.app)) return;
  throw new InputError({
    file,
    problem: `The bundle is for another app: "${bundle.app}", not "${names[0]}"`,
    remedy: 'Name the app that it is for, or install it with "agent install"',
  });
}

/** @param asked What `--version` says. */
export function checkLabel(file: string, { release }: Bundle, asked: string | undefined): void {
  if (asked === undefined || asked === release.version) return;
  const problem = `The bundle holds release ${release.version}, not ${asked}`;
  throw new InputError({ file, problem, remedy: "Leave out --version, or give another bundle" });
}

/** Whether the app's current release is this very one. */
export function isTaken({ history }: App, { release, files }: Bundle): boolean {
  if (!history.taken || !isSameRelease(release, history.taken)) return false;
  return history.versions.findLast((record) => isSameRelease(record, release))?.releaseDigest === digestFiles(files);
}

/** Why a bundle that is not taken is no step forward, if it is not. */
export function backwardStep(
  file: string,
  { history: { taken }, latest }: App,
  { release }: Bundle,
): Problem | undefined {
  const remedy = `To take it anyway, add --version ${release.version}`;
  switch (directionOf(release, taken, latest.orderedBy)) {
    case "older":
      return { file, problem: `The bundle holds ${release.version}, which is older than ${taken?.version}`, remedy };
    case "same":
      return { file, problem: `Release ${release.version} is already stored, with other content`, remedy };
    default:
      return undefined;
  }
}

/** Each required release must be matched or passed by a stored one, unless the app is changing channels. */
export function checkRequired(file: string, { history, settings, latest }: App, { release, requires }: Bundle): void {
  const { taken, versions } = history;
  const { channelName } = release;
  if (channelName && taken?.channelName && channelName !== taken.channelName) return;
  const stored = taken ? [...versions, taken] : versions;
  const isMet = (required: ReleaseId): boolean =>
    settings.waivedReleases?.includes(required.version) ||
    stored.some((record) =>
      ["same", "older"].includes(directionOf({ ...required, channelName }, record, latest.orderedBy)),
    );
  const skipped = requires.slice(requires.findLastIndex(isMet) + 1).map(({ version }) => version);
  if (skipped.length === 0) return;
  throw new InputError({
    file,
    problem: `The bundle skips ${skipped.length > 1 ? "the required releases" : "the required release"} ${skipped.join(", ")}`,
    remedy: `Take in the bundle of ${skipped[0]} first`,
  });
}

/** @param how The command that gives the app another license. */
export function checkLicense(file: string, bundle: Bundle, license: License | undefined, now: Date, how: string): void {
  if (!license) return;
  const refusal = (problem: string, wanted: string): InputError =>
    new InputError({ file, problem, remedy: `Ask the vendor for ${wanted}, and give it with "${how} --license-file"` });
  const expiry = expiryOf(license);
  if (expiry && expiry <= now) {
    const day = expiry.toISOString().slice(0, 10);
    throw refusal(`The license expired on ${day}, so no new release can be taken`, "a renewed one");
  }
  if (!bundle.channelId) return;
  if (license.appSlug && license.appSlug !== bundle.app)
    throw refusal(`The bundle is for another app: "${bundle.app}", not "${license.appSlug}"`, "this app's license");
  if ([license, ...license.channels].some(({ channelID }) => channelID === bundle.channelId)) return;
  const channel = bundle.release.channelName || bundle.channelId;
  throw refusal(`The license does not have the bundle's channel, "${channel}"`, "a license that has it");
}

/** @param how The command that gives the app a registry. */
export function checkRegistry(file: string, { images }: Bundle, registry: Registry | undefined, how: string): void {
  const names = images.map(({ name }) => name);
  if (names.length === 0) return;
  if (!registry) {
    throw new InputError({
      file,
      problem: `The bundle has ${names.length === 1 ? "an image" : `${names.length} images`}, and the app has no registry`,
      remedy: `Name one that the cluster can pull from: "${how} --registry HOST[/NAMESPACE]"`,
    });
  }
  refuseCollisions(names, registry);
}
