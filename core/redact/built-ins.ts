import { LinePattern } from "./pattern.ts";
import { type Finder, type LineRule, patternFinder, type RuleSet } from "./rules.ts";

// Hints run on the native engine. Each repeat in one stops at a character that the hint starts with, or repeats only
// spaces or backslashes after a fixed word, so none reads the same text again and again.

const VARIABLE_NAMES = {
  "AWS secret access keys": "secret_?access_?key",
  "AWS access key ids": "access_?key_?id",
  "AWS owner accounts": "owner_?account",
  passwords: 'password[^"]*',
  tokens: 'token[^"]*',
  databases: 'database[^"]*',
  users: 'user[^"]*',
};
const CONNECTION_KEYS = ["Data Source", "location", "User ID", "password", "Server", "Database", "Uid", "Pwd"];
const JSON_TEXT = String.raw`(?:[^"\\]|\\.)*`;
/** The same, after it was put in a JSON string itself. */
const ESCAPED_JSON_TEXT = String.raw`(?:[^"\\]|\\[^"\\]|\\\\(?:\\.|[^"\\]))*`;
const CREDENTIALS = String.raw`(?P<mask>[^\s:"/]*)(:)(?P<mask>[^\s"/]+)(@)`;
const DATABASE = String.raw`(?P<mask>[^\s"'\\]*[\w*])`;
const URL_HINT = String.raw`://[^\s"/@]*@`;

/** Compiles on first use, since most files need few of the rules. */
function finder(source: string, hint: string): Finder {
  let compiled: Finder | undefined;
  return {
    hint: new RegExp(hint, "gi"),
    edits(line) {
      compiled ??= patternFinder(new LinePattern(`(?i)${source}`));
      return compiled.edits(line);
    },
  };
}

function rule(what: string, redactor: Finder, selector?: Finder): LineRule {
  return { name: `Redact ${what}`, isDefault: true, redactor, selector };
}

function jsonValue(key: string): Finder {
  return finder(`("${key}": *")(?P<mask>${JSON_TEXT})(")`, `"${key}":`);
}

function variableRules([what, name]: [string, string]): LineRule[] {
  const word = name.replace('[^"]*', "");
  const escaped = String.raw`(\\"name\\":\\"[^"]*${name}\\",\\"value\\":\\")(?P<mask>${ESCAPED_JSON_TEXT})(\\")`;
  const compact = `("name":"[^"]*${name}","value":")(?P<mask>${JSON_TEXT})(")`;
  const selector = finder(`"name": *"[^"]*${name}"`, `"name": *"[^"]*${word}`);
  return [
    rule(`${what} in environment variables (escaped JSON)`, finder(escaped, String.raw`"name\\":\\"[^"]*${word}`)),
    rule(`${what} in environment variables (compact JSON)`, finder(compact, `"name":"[^"]*${word}`)),
    rule(`${what} in environment variables (indented JSON)`, jsonValue("value"), selector),
  ];
}

/** Troubleshoot's default redactors, for every file. */
export const BUILT_INS: readonly RuleSet[] = [
  {
    hint: /"name\\?": *\\?"[^"]*(?:access_?key|owner_?account|password|token|database|user)|"entity":/gi,
    rules: [
      ...Object.entries(VARIABLE_NAMES).flatMap(variableRules),
      rule("Ceph keys", jsonValue("key"), finder(String.raw`"entity": *"(?:osd|client|mgr)\.`, '"entity":')),
    ],
  },
  {
    hint: new RegExp(String.raw`${URL_HINT}|@tcp\(`, "gi"),
    rules: [
      rule("credentials in HTTP and FTP URLs", finder(`((?:https?|ftp)://)${CREDENTIALS}`, URL_HINT)),
      rule(
        "MySQL connection strings",
        finder(String.raw`${CREDENTIALS}(tcp\()(?P<mask>[^\s:"/]*)((?::\d*)?\)/)${DATABASE}`, String.raw`@tcp\(`),
      ),
      // A user that starts with the mask was hidden above, and such a URL keeps its host and path.
      rule(
        "database URLs",
        finder(
          String.raw`(://)(?P<mask>[^\s:"/*][^\s:"/]*|)(:)(?P<mask>[^\s"/]+)(@)(?P<mask>[^\s:"/]*)((?::\d*)?/)${DATABASE}`,
          URL_HINT,
        ),
      ),
      rule("credentials in other URLs", finder(`(://)${CREDENTIALS}`, URL_HINT)),
    ],
  },
  {
    hint: /=[^=;\n]*;/g,
    rules: CONNECTION_KEYS.map((key) =>
      rule(`"${key}" in connection strings`, finder(`(${key} *= *)(?P<mask>[^;]+)(;)`, `${key} *=`)),
    ),
  },
];

export const KURL_FILES = /^cluster-resources\/custom-resources\/installers\.cluster\.kurl\.sh\//;

/** For the files of kURL's Installer objects, in JSON or YAML. Troubleshoot does not count these as defaults. */
export const KURL_RULES: RuleSet = {
  hint: /token|certKey|last-applied/gi,
  rules: ["bootstrapToken", "certKey", "kubeadmToken", "last-applied-configuration"].map((key) => ({
    name: `Redact ${key} in kURL installers`,
    redactor: finder(`(${key}"?: *"?)(?P<mask>[^"|> ]${JSON_TEXT})`, key),
    isDefault: false,
  })),
};
