import { InputError } from "../../core/errors.ts";
import { didYouMean } from "../../core/suggest.ts";
import { AppStore } from "./app-store.ts";
import type { Blobs } from "./blobs.ts";
import type { AppSettings, History, VersionRecord } from "./history.ts";

/** An installed app, as it stood when it was read. */
export interface App {
  name: string;
  store: AppStore;
  history: History;
  settings: AppSettings;
  latest: VersionRecord;
}

/** One instance's apps. */
export class Store {
  constructor(
    readonly blobs: Blobs,
    readonly instance: string,
  ) {}

  appStore(name: string): AppStore {
    return new AppStore(this.blobs, `${this.instance}/apps/${name}`, name);
  }

  /** The names that have a history, removed apps included. */
  appNames(): Promise<string[]> {
    return this.blobs.folders(`${this.instance}/apps`);
  }

  async apps(): Promise<App[]> {
    const found = await Promise.all((await this.appNames()).map((name) => this.find(name)));
    return found.filter((app) => app !== undefined);
  }

  async find(name: string): Promise<App | undefined> {
    if (!isName(name)) return undefined;
    const store = this.appStore(name);
    return installedApp(store, await store.history());
  }

  /** The named app, or the only one. */
  async app(name: string | undefined): Promise<App> {
    const named = name === undefined ? undefined : await this.find(name);
    if (named) return named;
    const apps = await this.apps();
    if (name === undefined && apps[0] && apps.length === 1) return apps[0];
    throw this.#noSuchApp(
      name,
      apps.map((app) => app.name),
    );
  }

  #noSuchApp(name: string | undefined, names: string[]): InputError {
    if (names.length === 0) {
      const problem = `No app${name ? ` named "${name}"` : ""} is installed in ${this.blobs.location}/${this.instance}`;
      return new InputError({ problem, remedy: 'Run "agent install UPSTREAM", or check --data-dir' });
    }
    if (name === undefined)
      return new InputError({ problem: "Several apps are installed", remedy: `Name one: ${names.join(", ")}` });
    return new InputError({
      problem: `No app is named "${name}"`,
      remedy: didYouMean(name, names) ?? `Installed: ${names.join(", ")}`,
    });
  }
}

export function installedApp(store: AppStore, history: History): App | undefined {
  const latest = history.versions.at(-1);
  return history.settings && latest && { name: store.name, store, history, settings: history.settings, latest };
}

/** The app as it stands now. */
export async function refreshApp({ store, history }: App): Promise<App> {
  const app = installedApp(store, await store.catchUp(history));
  if (app) return app;
  throw new InputError({ problem: `App "${store.name}" was removed meanwhile` });
}

/** The version with that sequence, or the latest. */
export function versionOf(app: App, sequence: number | undefined): VersionRecord {
  const { versions } = app.history;
  const record = sequence === undefined ? app.latest : versions.find((version) => version.sequence === sequence);
  if (record) return record;
  throw new InputError({
    problem: `App "${app.name}" has no sequence ${sequence}`,
    remedy: `Choose one from ${versions[0]?.sequence} to ${app.latest.sequence}; "agent versions ${app.name}" lists them`,
  });
}

/** App and instance names go into keys, labels and Helm release names. */
export function isName(name: string): boolean {
  return name.length <= 53 && /^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$/.test(name);
}
