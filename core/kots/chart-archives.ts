import { addToTally, type Tally } from "../archive.ts";
import { describeProblem, InputError } from "../errors.ts";
import type { Files } from "../files.ts";
import type { Chart } from "../helm/chart.ts";
import { loadChartArchive } from "../helm/load.ts";
import type { Manifest } from "../manifest.ts";
import { fieldProblem } from "./helm-chart.ts";

export interface FoundChart {
  chart: Chart;
  /** Among the release's files. */
  path: string;
}

/** Finds a release's charts by what their Chart.yaml says. Each archive is opened at most once. */
export class ChartArchives {
  readonly #files: Files;
  readonly #archives: Files;
  readonly #opened = new Map<string, Chart | InputError>();
  readonly #tally: Tally;

  /** `archives` are the gzip files among `files`, as `loadRelease` names them. */
  constructor(files: Files, archives: Files) {
    this.#files = files;
    this.#archives = archives;
    this.#tally = addToTally({ bytes: 0, files: 0 }, files);
  }

  /** @throws {InputError} Placed in `resource`, with what each archive holds instead. */
  find(resource: Manifest, name: string, version: string): FoundChart {
    const usual = (file: string): number => Number(file.endsWith(`${name}-${version}.tgz`));
    const others: string[] = [];
    for (const [file, bytes] of [...this.#archives].sort(([a], [b]) => usual(b) - usual(a))) {
      const chart = this.#open(file, bytes);
      if (chart instanceof InputError) others.push(...chart.problems.map(describeProblem));
      else if (chart.name !== name || chart.version !== version)
        others.push(`${file} holds ${chart.name} ${chart.version}`);
      else return { chart, path: [...this.#files].find(([, each]) => each === bytes)?.[0] ?? file };
    }
    const text = `names ${name} ${version}, which no chart archive in the release holds`;
    const remedy = "Add the archive that `helm package` makes, or correct the name and chartVersion";
    throw new InputError({ ...fieldProblem(resource, ["chart"], text, remedy), detail: others.join("\n") });
  }

  #open(file: string, bytes: Uint8Array): Chart | InputError {
    let opened = this.#opened.get(file);
    try {
      opened ??= loadChartArchive(bytes, file, this.#tally);
    } catch (error) {
      // A release may carry gzip files that are no charts.
      if (!(error instanceof InputError)) throw error;
      opened = error;
    }
    this.#opened.set(file, opened);
    return opened;
  }
}
