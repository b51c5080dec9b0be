import { describe, expect, test } from "bun:test";
import { render } from "./render.ts";

describe("Go syntax", () => {
  test.each([
    ["text keeps its line ends", "é\r\n{{ 1 }}\t}}\n", "é\r\n1\t}}\n"],
    ["trimming takes all white space on its side", "a \t\r\n{{- 1 }} b {{ 2 -}} \n c", "a1 b 2c"],
    ["a minus without a space is a sign", "a {{-3}}", "a -3"],
    ["a comment trims", "a {{- /* {{ x }}\n */ -}} b", "ab"],
    ["braces in a string close nothing", '{{ "}}" }}{{ `-}}` }}', "}}-}}"],
    ["an action spans lines", "{{ print\n1\n2 }}", "1 2"],
    [
      "numbers",
      "{{ 0x1e }} {{ 0o17 }} {{ 017 }} {{ 0b11 }} {{ 1_000 }} {{ 'a' }} {{ 1.50 }}",
      "30 15 15 3 1000 97 1.5",
    ],
    ["escapes", '{{ "\\u00e9\\xc3\\xa9\\101\\t" }}', "ééA\t"],
    ["fields", "{{ .deep.er.x }} {{ (.deep).er.x }} {{ $.name }}", "y y web"],
    ["missing and nil values", "{{ .nope }} {{ .none }} {{ .nope.x }}", "<no value> <no value> <no value>"],
    ["maps print sorted", "{{ .map }} {{ .items }}", "map[a:2 z:1] [a b c]"],
    ["a piped value comes last", '{{ "b" | print "a" | upper }}', "AB"],
    ["else if", "{{ if 0 }}a{{ else if .name }}b{{ else }}c{{ end }}", "b"],
    [
      "empty values are false",
      '{{ range list 0 0.0 0i "" nil list dict }}{{ if . }}y{{ else }}n{{ end }}{{ end }}',
      "nnnnnnn",
    ],
    ["with moves the dot", "{{ with .deep.er }}{{ .x }}{{ $.name }}{{ end }}{{ .port }}", "yweb80"],
    ["else with", "{{ with .none }}a{{ else with .name }}{{ . }}{{ end }}", "web"],
    ["range over a list", "{{ range $i, $e := .items }}{{ $i }}{{ $e }}{{ . }}{{ end }}", "0aa1bb2cc"],
    ["range over a map is sorted", "{{ range $k, $v := .map }}{{ $k }}{{ $v }}{{ end }}", "a2z1"],
    ["range over an integer", "{{ range 3 }}{{ . }}{{ end }}", "012"],
    ["range else", "{{ range .none }}a{{ else }}{{ .name }}{{ end }}", "web"],
    [
      "break and continue",
      "{{ range 9 }}{{ if eq . 1 }}{{ continue }}{{ else if eq . 3 }}{{ break }}{{ end }}{{ . }}{{ end }}",
      "02",
    ],
    ["break leaves one range", "{{ range 2 }}{{ range 5 }}{{ break }}{{ end }}{{ . }}{{ end }}", "01"],
    [
      "break in a range's else leaves only that range",
      "{{ range 2 }}{{ . }}{{ range list }}{{ else }}{{ break }}{{ end }}x{{ end }}",
      "0x1x",
    ],
    [
      "continue in a range's else goes to the outer range",
      "{{ range 2 }}{{ . }}{{ range list }}{{ else }}{{ continue }}{{ end }}x{{ end }}",
      "01",
    ],
    ["a declaration shadows", "{{ $x := 1 }}{{ if 1 }}{{ $x := 2 }}{{ $x }}{{ end }}{{ $x }}", "21"],
    ["an assignment lasts", "{{ $x := 1 }}{{ range .items }}{{ $x = . }}{{ end }}{{ $x }}", "c"],
    ["and and or stop early", '{{ or 0 "a" (fail "no") }} {{ and 1 0 (fail "no") }}', "a 0"],
    ["comparisons", '{{ eq 1 2 1 }} {{ lt "a" "b" }} {{ ge 1.5 2.5 }} {{ eq .none nil }}', "true true false true"],
    ["strings are bytes", '{{ len "é" }} {{ index "é" 0 }}', "2 195"],
    ["escapers", '{{ html "<a&>" }} {{ js "a\'<" }} {{ urlquery "a b/é" }}', "&lt;a&amp;&gt; a\\'\\u003C a+b%2F%C3%A9"],
    ["a define may follow its use", '{{ template "x" .name }}{{ define "x" }}<{{ . }}{{ $ }}>{{ end }}', "<webweb>"],
    ["a template without data", '{{ define "x" }}{{ . }}{{ end }}{{ template "x" }}', "<no value>"],
    ["a block runs where it stands", 'a{{ block "x" .port }}{{ . }}{{ end }}{{ template "x" 1 }}', "a801"],
    [
      "recursion",
      '{{ define "n" }}{{ if . }}{{ first . }}{{ template "n" rest . }}{{ end }}{{ end }}{{ template "n" .items }}',
      "abc",
    ],
    [
      "nil slices are null in JSON",
      '{{ list (rest list) (regexFindAll "x" "a" -1) (regexSplit "a" "bab" 0) list | toJson }}',
      "[null,null,null,[]]",
    ],
    [
      "complex numbers",
      "{{ 1+2i }} {{ empty 0i }} {{ empty 1i }} {{ deepEqual 1i 1i }} [{{ toJson 1i }}]",
      "(1+2i) true false true []",
    ],
  ])("%s", (_rule, text, expected) => {
    expect(render(text)).toBe(expected);
  });
});

test("the built-in slice, which Sprig's hides, cuts strings by byte", () => {
  expect(render('{{ slice "aéb" 1 3 }} {{ slice .items 1 }}', { functions: {} })).toBe("é [b c]");
});

describe("KOTS syntax", () => {
  test.each([
    ["both delimiters", "{{repl 1 }} repl{{ 2 }}", "1 2"],
    ["they mix in one block", "{{repl if true }}arepl{{ else }}b{{repl end }}", "a"],
    ["other actions are text", "{{ .Values.x }} {{replicas}} repl{{ 1 }}", "{{ .Values.x }} {{replicas}} 1"],
    ["both trim", "a {{repl- 1 -}} b repl{{- 2 -}} c", "a1b2c"],
    ["no space is needed before a keyword", "{{repl if true}}a{{replend}}", "a"],
    ["a comment", "arepl{{/* x */}}b", "ab"],
    ["output is not rendered again", 'repl{{ "repl{{ 1 }}" }}', "repl{{ 1 }}"],
  ])("%s", (_rule, text, expected) => {
    expect(render(text, { syntax: "kots" })).toBe(expected);
  });
});

describe("printf", () => {
  test.each([
    ['"%5s|%-5s|%.1s" "é" "a" "éa"', "    é|a    |é"],
    ['"%05d %+d %b %o %#x" -42 1 5 8 255', "-0042 +1 101 10 0xff"],
    ['"%.2f %e %v %v" 2.675 1234.5 100000.0 1e21', "2.67 1.234500e+03 100000 1e+21"],
    ['"%q %x %c %U" "a\\n" "hi" 65 233', '"a\\n" 6869 A U+00E9'],
    ['"%T %T %T %T" 1 1.0 .items .map', "int float64 []interface {} map[string]interface {}"],
    ['"%[2]s %[1]s %%" "a" "b"', "b a %"],
    ['"%*d" 3 1', "  1"],
    ['"%s %d" 1 "a"', "%!s(int=1) %!d(string=a)"],
    ['"%d" .port', "%!d(float64=80)"],
    ['"%s %s" "a"', "a %!s(MISSING)"],
    ['"%s" "a" 1', "a%!(EXTRA int=1)"],
    ['"%s %v" nil nil', "%!s(<nil>) <nil>"],
    ['"%#v %#v" (initial list) (regexFindAll "x" "a" -1)', "[]interface {}(nil) []string(nil)"],
  ])("%s", (args, expected) => {
    expect(render(`{{ printf ${args} }}`)).toBe(expected);
  });
});
