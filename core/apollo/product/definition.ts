import { InputError, type Problem } from "../../errors.ts";
import type { Files } from "../../files.ts";
import { didYouMean } from "../../suggest.ts";
import type { YamlMap } from "../../yaml/index.ts";
import { type ProductFacts, readProductFacts } from "../dependencies.ts";
import { type Endpoints, readEndpoints } from "../endpoints.ts";
import { checkProductType, imagesOf, openDefinition } from "./manifest.ts";
import type { HostPlan } from "./plan.ts";
import { type DeclaredSecret, readSecrets } from "./secrets.ts";
import type { Source } from "./source.ts";
import { readVolumes } from "./volumes.ts";

/** All that the vendor declares in manifest.yml and configuration.yml. */
export interface Definition {
  product: ProductFacts;
  images: string[];
  endpoints: Endpoints;
  volumes: HostPlan["volumes"];
  secrets: Map<string, DeclaredSecret>;
  /** Unresolved, from under `confKey` in `configuration`. */
  conf: YamlMap;
  confKey: string;
  configuration: Source;
}

const BLOCKS = ["conf", "default_conf", "endpoints", "generated_secrets", "volumes"];

/** @throws {InputError} With every fault in both files. */
export function readDefinition(files: Files, warn: (problem: Problem) => void): Definition {
  const { manifest, configuration } = openDefinition(files);
  const thrown: Problem[] = [];
  const attempt = <T>(read: () => T): T | undefined => {
    try {
      return read();
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      thrown.push(...error.problems);
      return undefined;
    }
  };
  checkProductType(manifest, warn);
  warnOfUnknownBlocks(configuration, warn);
  const { file, text } = configuration;
  const product = attempt(() => readProductFacts(manifest.root, manifest));
  const endpoints = attempt(() => readEndpoints(configuration.root, manifest.root, { file, text, manifest, warn }));
  const volumes = readVolumes(configuration, manifest);
  const secrets = readSecrets(configuration, warn);
  const confKey = confKeyOf(configuration);
  const conf = configuration.map(confKey);

  const problems = [...manifest.problems, ...thrown, ...configuration.problems];
  if (!product || !endpoints || problems.length > 0) throw new InputError(problems);
  return { product, images: imagesOf(manifest), endpoints, volumes, secrets, conf, confKey, configuration };
}

function confKeyOf(configuration: Source): string {
  const { conf, default_conf } = configuration.root;
  if (conf != null && default_conf != null) {
    configuration.fault(["default_conf"], '"conf" and "default_conf" are two names for one block', "Keep only one");
  }
  return conf == null ? "default_conf" : "conf";
}

function warnOfUnknownBlocks(configuration: Source, warn: (problem: Problem) => void): void {
  for (const key of Object.keys(configuration.root).filter((key) => !BLOCKS.includes(key))) {
    const remedy = didYouMean(key, BLOCKS) ?? `The blocks are ${BLOCKS.join(", ")}`;
    warn(configuration.at([key], `The block "${key}" is unknown, and is ignored`, remedy));
  }
}
