import type { Files } from "../files.ts";
import { isWideText, peekText } from "../text.ts";

const MARK = /^(?:---[ \t]+)?#[ \t]*kind:[ \t]*scheduler-swarm\s*$/m;

/** The YAML files that hold a `# kind: scheduler-swarm` document, by path. */
export function swarmFiles(files: Files): string[] {
  const isMarked = ({ buffer, byteOffset, length }: Uint8Array): boolean => {
    const bytes = Buffer.from(buffer, byteOffset, length);
    return (bytes.includes("scheduler-swarm") || isWideText(bytes)) && MARK.test(peekText(bytes));
  };
  return [...files]
    .filter(([path, bytes]) => /\.ya?ml$/i.test(path) && !/(^|\/)\._/.test(path) && isMarked(bytes))
    .map(([path]) => path)
    .sort();
}
