import type { Files } from "../files.ts";
import type { RenderContext } from "../format.ts";
import { decodeText, encodeText } from "../text.ts";
import { parseYaml, stringAt, stringifyYaml } from "../yaml/index.ts";

/** What templates may ask of this installation's past. A render sees no history, so userdata carries it. */
export interface Installation {
  firstSequence: bigint;
  installDate: string;
  /** When this release first came here, since no upstream says when it was made. */
  releaseDate: string;
  release: string;
}

const FILE = "swarm-installation.yaml";

/** The release's position in its channel, else the number of this version. */
export function appSequence({ release, sequence }: RenderContext): bigint {
  return wholeNumber(release.cursor) ?? BigInt(sequence);
}

export function installationOf(context: RenderContext): Installation {
  const bytes = context.userdata.get(FILE);
  const saved = bytes && parseYaml(decodeText(bytes, FILE), { file: FILE, scalarsAsText: true });
  const now = (): string => context.now().toISOString().replace(/\.\d+/, "");
  const release = context.release.version;
  return {
    firstSequence: wholeNumber(stringAt(saved, "firstSequence")) ?? appSequence(context),
    installDate: stringAt(saved, "installDate") ?? now(),
    releaseDate: (stringAt(saved, "release") === release && stringAt(saved, "releaseDate")) || now(),
    release,
  };
}

export function withInstallation(userdata: Files, installation: Installation): Files {
  return new Map(userdata).set(FILE, encodeText(stringifyYaml({ ...installation }, { portable: true })));
}

function wholeNumber(text: string | undefined): bigint | undefined {
  return text && /^\d+$/.test(text) ? BigInt(text) : undefined;
}
