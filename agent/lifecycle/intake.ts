import { resolve } from "node:path";
import { InputError } from "../../core/errors.ts";
import type { Registry, Release } from "../../core/format.ts";
import { loadFormat } from "../../core/formats.ts";
import { defaultAppName, labelRelease } from "../../core/release.ts";
import type { Bundle } from "../airgap/bundle.ts";
import * as checks from "../airgap/checks.ts";
import { openBundle, verifyBlobs } from "../airgap/open.ts";
import { blameSite } from "../airgap/site-failure.ts";
import type { AppSettings } from "../store/history.ts";
import { type App, installedApp, refreshApp } from "../store/store.ts";
import { isAirgapped, isLicensed } from "../upstream/table.ts";
import type { Agent } from "./agent.ts";
import { draftOrHold } from "./draft.ts";
import { type InstallOptions, installRelease } from "./first-version.ts";
import { latestInputs, type Outcome, revise } from "./revise.ts";

export interface IntakeOptions {
  /** The bundle's label. Only with it is an older release taken. */
  version?: string | undefined;
  /** Shown as the upstream of an app that this bundle makes an air-gapped one. Default: the bundle's path. */
  origin?: string | undefined;
  /** Remembered once the bundle is taken. */
  settings?: Pick<AppSettings, "disableImagePush" | "registryPlainHttp"> | undefined;
}

/**
 * Takes in an air gap bundle, ours or KOTS's: verifies and checks it, pushes its images, and stores its release.
 * The app's current bundle stores nothing, but its images are pushed again where the registry lacks them.
 * @throws {InputError} If it is refused, with nothing pushed or stored; a `SiteFailure` if the site is at fault.
 */
export async function takeBundle(agent: Agent, app: App, path: string, options: IntakeOptions = {}): Promise<Outcome> {
  const settings = { ...airgapSettings(app.settings, path), ...options.settings };
  return withBundle(agent, path, settings, async (bundle) => {
    const inputs = await latestInputs(agent, app).catch(blameSite);
    const { registry } = inputs.site;
    const how = `agent config set ${app.name}`;
    checks.checkApp(path, bundle, await checks.namesOf(app, inputs));
    checks.checkLabel(path, bundle, options.version);
    const isNew = (current: App): boolean => isWanted(path, current, bundle, options.version);
    if (isNew(app)) checks.checkLicense(path, bundle, checks.licenseIn(inputs), agent.now(), how);
    checks.checkRegistry(path, bundle, registry, how);
    const release = await releaseOf(bundle);

    await deliverImages(agent, bundle, registry, settings);

    const back = isNew(app) && checks.backwardStep(path, app, bundle);
    if (back) agent.report.warn({ ...back, remedy: undefined });
    const outcome = await revise(agent, app, {
      change: "pull",
      isNeeded: (current) => isNew(current) || !isAirgapped(current.settings),
      draft: (previous) => draftOrHold(agent, { ...previous, release }),
    }).catch(blameSite);
    const change: Partial<AppSettings> = { ...options.settings, bundleApp: bundle.app };
    if (options.origin !== undefined && !isAirgapped(outcome.app.settings)) change.upstream = options.origin;
    return { ...outcome, app: await remember(agent, outcome.app, path, change).catch(blameSite) };
  });
}

/** Installs an app from a bundle. Its images are pushed only once the release has rendered. */
export function installBundle(agent: Agent, path: string, options: InstallOptions): Promise<Outcome> {
  return withBundle(agent, path, options.settings, async (bundle) => {
    const { registry } = options.site;
    checks.checkLabel(path, bundle, options.version);
    checks.checkRegistry(path, bundle, registry, "agent install");
    const release = await releaseOf(bundle);
    const waived = bundle.requires.map(({ version }) => version);
    return installRelease(agent, options, {
      release,
      name: defaultAppName({ describe: () => ({ name: bundle.app }) }, release.files, path),
      settings: { ...options.settings, bundleApp: bundle.app, waivedReleases: waived.length > 0 ? waived : undefined },
      license: options.edit.license,
      async prepare(inputs) {
        checks.checkLicense(path, bundle, checks.licenseIn(inputs), agent.now(), "agent install");
        await deliverImages(agent, bundle, registry, options.settings);
      },
    });
  });
}

async function withBundle<T>(
  agent: Agent,
  path: string,
  { trustKeys = [] }: AppSettings,
  action: (bundle: Bundle) => Promise<T>,
): Promise<T> {
  const bundle = await openBundle(agent, path, trustKeys);
  try {
    return await action(bundle);
  } finally {
    bundle.close();
  }
}

/**
 * False for the release that the app has.
 * @throws {InputError} If it leads back unasked, or past a required release.
 */
function isWanted(path: string, app: App, bundle: Bundle, asked: string | undefined): boolean {
  if (checks.isTaken(app, bundle)) return false;
  const back = checks.backwardStep(path, app, bundle);
  if (back && asked === undefined) throw new InputError(back);
  checks.checkRequired(path, app, bundle);
  return true;
}

/** Verifying comes last of the checks, since it reads the whole bundle. */
async function deliverImages(
  agent: Agent,
  bundle: Bundle,
  registry: Registry | undefined,
  { disableImagePush, registryPlainHttp = false }: AppSettings,
): Promise<void> {
  if (disableImagePush || !registry || bundle.images.length === 0) return verifyBlobs(agent, bundle);
  const { checkBase, pushImages } = await import("../airgap/push.ts");
  const context = { network: agent.network, report: agent.report, now: agent.now, plainHttp: registryPlainHttp };
  await checkBase(bundle, registry, context).catch(blameSite);
  await verifyBlobs(agent, bundle);
  await pushImages(bundle, registry, context).catch(blameSite);
}

async function releaseOf({ files, release, images }: Bundle): Promise<Release> {
  const names = images.map(({ name }) => name);
  return labelRelease(await loadFormat(files), files, { ...release, airgap: true, images: names });
}

/** An app that takes a bundle leaves any other upstream. A Replicated root key checks licenses, and no bundle. */
function airgapSettings(settings: AppSettings, path: string): AppSettings {
  if (isAirgapped(settings)) return settings;
  const trustKeys = isLicensed(settings) ? undefined : settings.trustKeys;
  return { ...settings, upstream: resolve(path), kind: "bundle", pin: undefined, trustKeys };
}

/** Commits a change of settings, with which the app becomes an air-gapped one. */
export async function remember(agent: Agent, known: App, path: string, change: Partial<AppSettings>): Promise<App> {
  for (let app = known; ; app = await refreshApp(app)) {
    const settings = { ...airgapSettings(app.settings, path), ...change };
    if (Bun.deepEquals(settings, app.settings)) return app;
    const history = await app.store.commit(app.history, [{ type: "configured", settings }]);
    const next = history && installedApp(app.store, history);
    if (!next) continue;
    if (!isAirgapped(app.settings)) {
      agent.report.warn({
        problem: `${app.name} now takes its releases from bundles, and no longer from ${app.settings.upstream}`,
        remedy: `To go back to that, use "agent upstream set ${app.name}"`,
      });
    }
    return next;
  }
}
