import type { Problem } from "../../errors.ts";
import { type Files, spelledIn } from "../../files.ts";
import { peekText } from "../../text.ts";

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
    const text = peekText(files.get(spelledIn(files, file)) ?? new Uint8Array());
    return pattern.test(text) && !KUBERNETES_OBJECT.test(text);
  };
  // A product whose manifest is missing or empty is still told from plain manifests, so that the error can say so.
  const hasNoObjects = (): boolean =>
    [...files].every(([path, bytes]) => !/\.ya?ml$/i.test(path) || !KUBERNETES_OBJECT.test(peekText(bytes)));
  return ["deployment/", ""].find(
    (folder) =>
      says(`${folder}manifest.yml`, MANIFEST_FIELD) ||
      (says(`${folder}configuration.yml`, CONFIGURATION_BLOCK) && hasNoObjects()),
  );
}

export function initScriptOf(files: Files): string | undefined {
  return files.has(INIT_SCRIPT) ? INIT_SCRIPT : undefined;
}

/** Scripts whose first line Linux cannot use, as an editor on Windows saved them. */
export function unrunnableScripts(files: Files): Problem[] {
  return [...files].flatMap(([file, bytes]) => {
    if (!PROGRAM_FOLDER.test(file) || !peekText(bytes.subarray(0, 64)).startsWith("#!")) return [];
    const hasMark = bytes[0] !== 0x23 || bytes[1] !== 0x21;
    if (!hasMark && bytes[bytes.indexOf(0x0a) - 1] !== 0x0d) return [];
    const problem = `The script cannot run, as it has ${hasMark ? "a byte-order mark or is UTF-16" : "Windows line ends"}`;
    return { file, line: 1, problem, remedy: "Save it as UTF-8 with LF line ends and no byte-order mark" };
  });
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
