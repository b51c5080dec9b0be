/** Caps that stop a hostile or runaway input. Each is well above real use, and an error names the one it hit. */
export const LIMITS = {
  /** Levels of nesting in one YAML document. */
  yamlDepth: 1000,
  /** Values that aliases may copy in one YAML text. */
  yamlAliasNodes: 1_000_000,
  /** Templates that call templates. */
  templateDepth: 1000,
  /** Steps that one render may take. */
  templateSteps: 100_000_000,
  templateOutputBytes: 256 * 2 ** 20,
  /** Brackets inside brackets in one Apollo expression. */
  expressionDepth: 100,
  /** The values that the expressions of one Apollo `conf` may make, those on the way included. */
  substitutionBytes: 64 * 2 ** 20,
  /** The unpacked size of one archive. */
  archiveBytes: 2 ** 30,
  archiveFiles: 100_000,
  /** Charts inside charts. */
  chartDepth: 32,
};
