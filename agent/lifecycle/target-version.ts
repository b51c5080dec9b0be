import { InputError } from "../../core/errors.ts";
import { readDeployable, readInputs } from "../../core/version.ts";
import type { VersionRecord } from "../store/history.ts";
import type { App } from "../store/store.ts";
import type { TargetVersion } from "../target/target.ts";

/** @throws {InputError} If the version has no rendered result, or its archive is damaged. */
export async function openVersion(app: App, record: VersionRecord): Promise<TargetVersion> {
  const { sequence, version, status, problem } = record;
  const tree = await app.store.readVersion(record);
  const deployable = readDeployable(tree);
  if (!deployable) {
    throw new InputError({
      problem: `Sequence ${sequence} has no rendered result: its status is ${status}`,
      detail: problem,
    });
  }
  const { site, release } = readInputs(tree);
  return { ...deployable, site, sequence, version, releaseFiles: release.files, tree };
}
