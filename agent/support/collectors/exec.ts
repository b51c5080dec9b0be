import { posix } from "node:path";
import { InputError } from "../../../core/errors.ts";
import { idOf } from "../../../core/manifest.ts";
import { readTar } from "../../../core/tar/read.ts";
import { stringAt, type YamlMap } from "../../../core/yaml/index.ts";
import type { KubeObject } from "../../kubernetes/cluster.ts";
import type { ExecResult } from "../../kubernetes/exec.ts";
import type { Run } from "./collector.ts";
import { milliseconds, required, text, texts } from "./fields.ts";
import { jsonFile } from "./json-file.ts";
import { containerNames, selectedPods } from "./pods.ts";

const TIMEOUT_MS = 60_000;
const MAX_BYTES = 128 * 1024 * 1024;

/** In one pod only: the first that runs. */
export async function exec(fields: YamlMap, run: Run): Promise<void> {
  const command = [...texts(fields, "command"), ...texts(fields, "args")];
  if (command.length === 0) throw new InputError({ problem: '"command" is missing' });
  const pods = await somePods(fields, run);
  const pod = pods.find((each) => stringAt(each, "status", "phase") === "Running") ?? pods[0];
  const stem = `${folderOf(fields, pod)}/${text(fields, "collectorName") || containerOf(fields, pod)}`;
  let failure: unknown;
  try {
    const result = await runIn(pod, command, fields, run);
    if (result.stdout.length > 0) await run.emit(`${stem}-stdout.txt`, result.stdout);
    if (result.stderr.length > 0) await run.emit(`${stem}-stderr.txt`, result.stderr);
    failure = result.failure;
  } catch (error) {
    failure = error;
  }
  if (failure) await run.emit(`${stem}-errors.json`, jsonFile([run.fail(failure)]));
}

/** From every pod, with the container's own `tar`. Links and devices are left out. */
export async function copy(fields: YamlMap, run: Run): Promise<void> {
  const path = required(fields, "containerPath");
  const parent = posix.dirname(path);
  for (const pod of await somePods(fields, run)) {
    const folder = `${folderOf(fields, pod)}/${text(fields, "containerName")}`;
    try {
      const command = ["tar", "-C", parent, "-cf", "-", `./${posix.basename(path)}`];
      const { stdout, stderr, failure } = await runIn(pod, command, fields, run);
      if (failure) run.fail(`Copying ${path} from ${idOf(pod).name}: ${failure}\n${stderr.subarray(0, 2000)}`.trim());
      // tar also fails when a file grows as it is read, and what it wrote is still of use.
      for (const { type, name, content } of stdout.length > 0 ? readTar(stdout, path) : []) {
        if (type === "file") await run.emit(`${folder}/${parent}/${name}`, content);
      }
    } catch (error) {
      run.fail(error);
    }
  }
}

async function somePods(fields: YamlMap, run: Run): Promise<[KubeObject, ...KubeObject[]]> {
  const [first, ...rest] = await selectedPods(fields, run);
  if (first) return [first, ...rest];
  const selector = texts(fields, "selector").join(",");
  throw new InputError({ problem: `No pod in namespace "${run.namespace}" matches "${selector}"` });
}

function runIn(pod: KubeObject, command: string[], fields: YamlMap, run: Run): Promise<ExecResult> {
  const { namespace, name } = idOf(pod);
  const signal = AbortSignal.any([run.signal, AbortSignal.timeout(milliseconds(fields, "timeout") ?? TIMEOUT_MS)]);
  const container = containerOf(fields, pod);
  return run.cluster.exec(namespace, name, { container, command, maxBytes: MAX_BYTES, signal });
}

function folderOf(fields: YamlMap, pod: KubeObject): string {
  const { namespace, name } = idOf(pod);
  return `${text(fields, "name")}/${namespace}/${name}`;
}

function containerOf(fields: YamlMap, pod: KubeObject): string {
  return text(fields, "containerName") || (containerNames(pod)[0] ?? "");
}
