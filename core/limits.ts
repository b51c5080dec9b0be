import { InputError } from "./errors.ts";

const MIB = 2 ** 20;

export interface Limit {
  flag: string;
  /** What is counted, in the plural. */
  unit: string;
  initial: number;
  help: string;
}

/** Caps that stop a hostile or runaway input. Each is well above real use. A row here makes its flag too. */
export const LIMIT_TABLE = {
  archiveBytes: limit("max-archive-size", 512 * MIB, "bytes", "The unpacked size of an archive or folder"),
  archiveFiles: limit("max-archive-files", 100_000, "entries", "Files and folders in an archive or folder"),
  chartDepth: limit("max-chart-depth", 32, "levels", "Charts inside charts"),
  chartCount: limit("max-charts", 2000, "subcharts", "The subcharts of a chart at all depths, once for each alias"),
  kustomizations: limit("max-kustomizations", 2000, "folders", "The bases and components that an overlay builds"),
  yamlDepth: limit("max-yaml-depth", 1000, "levels", "Nesting in a YAML document"),
  yamlCollections: limit("max-yaml-collections", 2_000_000, "maps and lists", "The size of a YAML text"),
  yamlAliasNodes: limit("max-yaml-aliases", 1_000_000, "values", "What aliases in a YAML text, or a JSON patch, copy"),
  schemaReferences: limit("max-schema-references", 200_000, "references", "Uses of $ref in checking a chart's values"),
  templateDepth: limit("max-template-depth", 1000, "levels", "Nesting in a template, and calls between templates"),
  templateSteps: limit("max-template-steps", 20_000_000, "steps", "The work of all templates in a render"),
  templateOutputBytes: limit("max-template-output", 64 * MIB, "bytes", "The text that all templates in a render write"),
  templateValueBytes: limit("max-template-value", 32 * MIB, "bytes", "A text or list that a template function makes"),
  templateCharacters: limit(
    "max-template-characters",
    4_000_000,
    "characters",
    "A text that a template function escapes or recases",
  ),
  templateMemoryBytes: limit("max-template-memory", 512 * MIB, "bytes", "The memory gained while templates render"),
  templateSeconds: limit("max-template-seconds", 7, "seconds", "The processor time of one template file"),
  expressionDepth: limit("max-expression-depth", 100, "levels", "Nesting in an Apollo expression"),
  substitutionBytes: limit("max-expression-output", 64 * MIB, "bytes", "What the expressions of an Apollo conf make"),
  uploadBytes: limit("max-upload-size", 256 * 1024 * MIB, "bytes", "An air gap bundle sent to the API or console"),
} as const;

export type LimitName = keyof typeof LIMIT_TABLE;
export type Limits = Record<LimitName, number>;

export const LIMIT_NAMES = Object.keys(LIMIT_TABLE) as readonly LimitName[];

const inForce = {} as Limits;
setLimits({});

/** The limits in force. They guard the process's memory and time, so it has one set. */
export const LIMITS: Readonly<Limits> = inForce;

/** Puts these in force, and every other limit back to its default. */
export function setLimits(chosen: Partial<Limits>): void {
  for (const name of LIMIT_NAMES) inForce[name] = chosen[name] ?? LIMIT_TABLE[name].initial;
}

function limit(flag: string, initial: number, unit: string, help: string): Limit {
  return { flag, unit, initial, help };
}

/** @example describeLimit("archiveBytes") // "512 MiB" */
export function describeLimit(name: LimitName, amount: number = LIMITS[name]): string {
  const { unit } = LIMIT_TABLE[name];
  const power = unit === "bytes" ? ([4, 3, 2, 1].find((exponent) => amount % 1024 ** exponent === 0) ?? 0) : 0;
  return `${amount / 1024 ** power} ${[unit, "KiB", "MiB", "GiB", "TiB"][power]}`;
}

/** The words for passing a limit. The flag is in the problem, since the history and the log keep no remedy. */
export function overLimit(name: LimitName, subject: string, advice?: string): { problem: string; remedy: string } {
  const { flag } = LIMIT_TABLE[name];
  return {
    problem: `${subject} the limit of ${describeLimit(name)} (--${flag})`,
    remedy: advice ? `${advice}, or raise the limit` : "Raise the limit",
  };
}

/** Thrown where the position is unknown. A function that forgives errors, such as `toJson`, must let it pass. */
export class LimitError extends InputError {
  readonly problem: string;
  readonly remedy: string;

  constructor(name: LimitName, subject: string, advice?: string) {
    const words = overLimit(name, subject, advice);
    super(words);
    this.problem = words.problem;
    this.remedy = words.remedy;
  }
}
