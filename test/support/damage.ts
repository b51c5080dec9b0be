/** Damage of the kinds that a slip in an editor does to files, for fuzzing. */
import fc from "fast-check";

const SHAPES = [
  ...["", "null", "[]", "{}", "[null]", "[[]]", "[{}]", "{a: null}", "{a: {b: []}}", "[a, 1]", '""', "true", "x"],
  ...["0", "-1", "1.5", "1e30", "99999999999999999999", "__proto__", "constructor", "toString", "{toString: 1}"],
  ...["{__proto__: {a: 1}}", '"("', '"["', '"*"', '"\\\\"', '"%"', '"a b"', '"../x"', '"/"', '"\\0"', "é", '"a\\nb"'],
];
const MARKS = [..."{}[]:-#&*!|>'\"%\t\n\\$().,", "{{", "}}", "repl{{ ", "---\n", "<<: "];
const ENTRY = /^(\s*(?:- )?)([^\s:#][^:]*: ?)?(.*)$/s;

const indentOf = (line: string) => line.search(/[^ -]|$/);

/** Where the entry that starts on a line ends. */
function endOf(lines: string[], at: number) {
  const end = lines.findIndex((line, index) => index > at && line.trim() && indentOf(line) <= indentOf(lines[at]));
  return end < 0 ? lines.length : end;
}

function putValue(lines: string[], at: number, value: string, wholeItem: boolean) {
  const [, lead, key = ""] = ENTRY.exec(lines[at]);
  const place = wholeItem && lead.includes("-") ? lead : `${lead}${key && `${key.trimEnd()} `}`;
  lines.splice(at, endOf(lines, at) - at, place + value);
}

const dataFiles = (files: Record<string, string>) => Object.keys(files).filter((path) => /\.(ya?ml|json)$/.test(path));

const SLIPS: ((lines: string[], at: number, choice: number) => void)[] = [
  (lines, at) => lines.splice(at, endOf(lines, at) - at),
  (lines, at) => lines.splice(at, 0, ...lines.slice(at, endOf(lines, at))),
  (lines, at, choice) => {
    const column = choice % (lines[at].length + 1);
    lines[at] = lines[at].slice(0, column) + MARKS[choice % MARKS.length] + lines[at].slice(column + 1);
  },
  (lines, at, choice) => {
    lines[at] = lines[at].replace(/[\w.-]+(?=:)/, SHAPES[choice % SHAPES.length]);
  },
  // A value of another type keeps the YAML valid, so it gets furthest and is tried most.
  ...Array(6).fill((lines, at, choice) => putValue(lines, at, SHAPES[choice % SHAPES.length], choice % 5 === 0)),
];

/** The files with one or two slips in them. */
export function damaged(files: Record<string, string>) {
  const number = fc.noBias(fc.nat(99_999));
  const slip = fc.tuple(fc.constantFrom(...dataFiles(files)), fc.noBias(fc.nat(SLIPS.length - 1)), number, number);
  return fc.array(slip, { minLength: 1, maxLength: 2 }).map((slips) => {
    const result = { ...files };
    for (const [path, kind, at, choice] of slips) {
      const lines = result[path].split("\n");
      SLIPS[kind](lines, at % lines.length, choice);
      result[path] = lines.join("\n");
    }
    return result;
  });
}

/** The files with each value in turn replaced by `shape`. */
export function* reshaped(files: Record<string, string>, shape: string) {
  for (const path of dataFiles(files)) {
    const lines = files[path].split("\n");
    for (const at of lines.keys()) {
      const copy = [...lines];
      putValue(copy, at, shape, false);
      if (lines[at].trim()) yield { ...files, [path]: copy.join("\n") };
    }
  }
}
