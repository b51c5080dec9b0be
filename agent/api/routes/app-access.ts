import { messageOf } from "../../../core/errors.ts";
import type { JobArgs, JobName, JobResult } from "../../service/jobs.ts";
import type { VersionRecord } from "../../store/history.ts";
import { type App, versionOf } from "../../store/store.ts";
import { track } from "../activity.ts";
import { ApiError } from "../errors.ts";
import type { ApiService } from "../route.ts";

/** @throws {ApiError} 404 if the app, or one of the sequences, does not exist. */
export async function requireApp(
  service: ApiService,
  name: string,
  ...sequences: (number | undefined)[]
): Promise<App> {
  const app = await service.setup.agent.store.find(name);
  if (!app) throw new ApiError(404, `No app is named "${name}"`);
  for (const sequence of sequences) requireVersion(app, sequence);
  return app;
}

/** The version with that sequence, or the latest. */
export function requireVersion(app: App, sequence: number | undefined): VersionRecord {
  try {
    return versionOf(app, sequence);
  } catch (error) {
    throw new ApiError(404, messageOf(error));
  }
}

/** Runs a job that changes an app. However it ends, the app's status tells of it before the answer goes out. */
export async function changeApp<Name extends JobName>(
  service: ApiService,
  job: Name,
  args: JobArgs<Name> & { app: string },
): Promise<JobResult<Name> & { warnings: string[] }> {
  const warnings: string[] = [];
  try {
    const result = await track(service, args.app, job, (onProgress) =>
      service.runJob<Name>(job, args, (text) => warnings.push(text), onProgress),
    );
    return Object.assign({}, result, { warnings });
  } finally {
    await service.refresh();
  }
}
