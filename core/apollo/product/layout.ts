import type { Files } from "../../files.ts";
import { decodeKeepingLineEnds } from "../../text.ts";

const INIT_SCRIPT = "service/bin/init.sh";
const PROGRAM_FOLDER = /^service\/(?:monitoring\/)?bin\//;
const PROGRAM_STARTS = ["#!", "\x7fELF"];
const MANIFEST_FIELD = /(?:^|[{,]) *["']?product-(?:type|group|name|version)["']? *:/m;
const CONFIGURATION_BLOCK = /^(?:conf|default_conf|generated_secrets|endpoints):/m;
const KUBERNETES_OBJECT = /^(?:apiVersion|kind):/m;

/** Kubernetes objects are often kept as manifest.yml too, so the name alone says nothing. */
export function isProduct(files: Files): boolean {
  return definitionFolder(files) !== undefined;
}

/** Where manifest.yml and configuration.yml are: "deployment/", or "" for the top. */
export function definitionFolder(files: Files): string | undefined {
  const says = (file: string, pattern: RegExp): boolean => {
    const text = lenientText(files.get(file) ?? new Uint8Array());
    return pattern.test(text) && !KUBERNETES_OBJECT.test(text);
  };
  // A product whose manifest is missing or empty is still told from plain manifests, so that the error can say so.
  const hasNoObjects = (): boolean =>
    [...files].every(([path, bytes]) => !/\.ya?ml$/.test(path) || !KUBERNETES_OBJECT.test(lenientText(bytes)));
  return ["deployment/", ""].find(
    (folder) =>
      says(`${folder}manifest.yml`, MANIFEST_FIELD) ||
      (says(`${folder}configuration.yml`, CONFIGURATION_BLOCK) && hasNoObjects()),
  );
}

export function initScriptOf(files: Files): string | undefined {
  return files.has(INIT_SCRIPT) ? INIT_SCRIPT : undefined;
}

/** A release keeps no file modes, so a program is told by its folder or by its first bytes. */
export function executablesOf(files: Files): string[] {
  const isProgram = ([path, bytes]: [string, Uint8Array]): boolean => {
    const start = String.fromCharCode(...bytes.subarray(0, 4));
    return PROGRAM_FOLDER.test(path) || PROGRAM_STARTS.some((magic) => start.startsWith(magic));
  };
  return [...files]
    .filter(isProgram)
    .map(([path]) => path)
    .sort();
}

/** Text in an unknown encoding is still recognised, so that rendering can say what is wrong with it. */
function lenientText(bytes: Uint8Array): string {
  try {
    return decodeKeepingLineEnds(bytes, "");
  } catch {
    return Buffer.from(bytes).toString("latin1");
  }
}
