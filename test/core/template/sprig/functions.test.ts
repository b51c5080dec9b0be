import { expect, test } from "bun:test";
import { GeneratedValues } from "../../../../core/generated.ts";
import { renderTemplate } from "../../../../core/template/index.ts";
import { SPRIG } from "../../../../core/template/sprig/index.ts";

function render(source) {
  const now = new Date(0);
  const environment = { now, generated: new GeneratedValues([], now) };
  return renderTemplate(source, { file: "test.yaml", syntax: "go", functions: SPRIG, environment });
}

// Each expected result is what Helm 4 prints.
test.each([
  [
    "mergeOverwrite takes empty values and nil, but keeps a map against an empty one",
    '{{ mergeOverwrite (dict "a" (list 1) "b" (dict "x" 1) "c" 1 "d" 1 "e" (list 1) "f" true "g" (dict "x" 1) "h" (list 1) "i" (dict "x" 1)) (dict "a" 2 "b" 2 "c" (dict "x" 1) "d" nil "e" (list) "f" false "g" (dict) "h" (dict "x" 1) "i" (list 1)) | toJson }}',
    '{"a":2,"b":2,"c":{"x":1},"d":null,"e":[],"f":false,"g":{"x":1},"h":{"x":1},"i":[1]}',
  ],
  [
    "merge fills only empty values, and skips nil",
    '{{ merge (dict "a" (list 1) "b" (dict) "c" 1 "d" nil "e" (list) "f" false "g" "" "h" 0) (dict "a" (list 2) "b" 2 "c" (dict "x" 1) "d" (dict "x" nil) "e" (list 3) "f" true "g" (list 1) "h" "" "n" nil) | toJson }}',
    '{"a":[1],"b":2,"c":1,"d":{"x":null},"e":[3],"f":true,"g":[1],"h":""}',
  ],
  [
    "a merge shares the source's maps, so a later source writes into them",
    '{{ $s := dict "a" (dict "x" 1) }}{{ $_ := merge (dict) $s (dict "a" (dict "y" 2)) }}{{ toJson $s }}',
    '{"a":{"x":1,"y":2}}',
  ],
  [
    "an empty map in the target is filled, not replaced",
    '{{ $s := dict "a" (dict "x" 1) }}{{ $_ := merge (dict "a" (dict)) $s (dict "a" (dict "y" 2)) }}{{ toJson $s }}',
    '{"a":{"x":1}}',
  ],
  [
    "a map that stays empty is replaced",
    '{{ merge (dict "a" (dict)) (dict "a" (dict "y" nil)) | toJson }}',
    '{"a":{"y":null}}',
  ],
  [
    "words split at capitals, numbers and connectors",
    '{{ range list "HTTP2xx" "http2xx" "HTTP20xOK" "Duration2m3s" "Bld4Floor3rd" "a1" "A1B2" "a._b" "a$b" "a 1b" "__a__bC__" "_" "ABc" "x中文Y" "aB-CD" "1A" "é_ÉÉ" }}{{ snakecase . }},{{ camelcase . }};{{ end }}',
    "http_2xx,Http2xx;http_2xx,Http2xx;http_20x_ok,Http20xOK;duration_2m3s,Duration2m3s;bld4_floor_3rd,Bld4Floor3rd;a1,A1;a1_b2,A1B2;a._b,A.B;a_$_b,A$b;a_1b,A1b;__a__b_c__,__A_BC__;_,__;a_bc,Abc;x_中文_y,X中文Y;a_b_cd,ABCd;1_a,1A;é_éé,ÉÉé;",
  ],
  [
    "case maps one character to one",
    '{{ list (title "a_b c-d é\'x ǆ") (upper "ßÿ") (lower "ΑΣ İ") (untitle "AB CD") | toJson }}',
    '["A_b C-D É\'X ǅ","ßŸ","ασ i","aB cD"]',
  ],
  [
    "casts read Go literals and give 0 for the rest",
    '{{ list (int "0x1f") (int "010") (int "08") (int "1_000") (int "1.0") (int "1.5") (int " 1") (int -2.9) (int "99999999999999999999") (float64 "1_0") (float64 "0x1p2") (float64 ".5") (atoi "+7") (toDecimal "0777") }}',
    "[31 8 0 1000 1 0 0 -2 0 10 4 0.5 7 511]",
  ],
  [
    "floats add in decimal and integers wrap",
    "{{ list (addf 0.1 0.2) (divf 2 3) (divf -2 3) (mulf 1.1 1.1) (subf 0.3 0.1) (round -1.5 0) (round 1.005 2) (add 9223372036854775807 1) (div -7 2) (mod -7 2) }}",
    "[0.3 0.6666666666666667 -0.6666666666666667 1.21 0.2 -2 1 -9223372036854775808 -3 -1]",
  ],
  [
    "sequences run both ways",
    "{{ list (seq 0) (seq 3) (seq 5 -2 0) (seq 1 0 3) (seq 1 -1 3) (until -2) (untilStep 1 6 2) | toJson }}",
    '["1 0","1 2 3","5 3 1","","",[0,-1],[1,3,5]]',
  ],
  [
    "list functions tell nil from empty and int from float",
    '{{ list (rest (list)) (rest (list 1)) (concat) (slice (list)) (chunk 2 (list 1 2 3)) (uniq (list 1 1.0 "1" 1)) (without (list 1 2) 1) (compact (list 0 "" nil 1)) | toJson }}',
    '[null,[],null,null,[[1,2],[3]],[1,1,"1"],[2],[1]]',
  ],
  [
    "b64dec gives the place of a fault",
    '{{ range list "YQ" "YQ=" "YQ=a" "YQ==a" "Y===" "YW\\nJj" "YW Jj" "YWJjZ\\n" }}{{ b64dec . }};{{ end }}',
    "illegal base64 data at input byte 0;illegal base64 data at input byte 3;illegal base64 data at input byte 2;illegal base64 data at input byte 4;illegal base64 data at input byte 1;abc;illegal base64 data at input byte 2;illegal base64 data at input byte 5;",
  ],
  [
    "b32dec gives the place of a fault",
    '{{ range list "ME======" "ME" "ME=" "MEE=====" "me======" "MFRGGZDF" "ME=====A" }}{{ b32dec . }};{{ end }}{{ b32enc "hello world!" }}',
    "a;illegal base32 data at input byte 0;illegal base32 data at input byte 3;illegal base32 data at input byte 3;illegal base32 data at input byte 0;abcde;illegal base32 data at input byte 6;NBSWY3DPEB3W64TMMQQQ====",
  ],
  [
    "bytes that are not UTF-8 survive",
    '{{ "/wDAgP4=" | b64dec | b64enc }} {{ "/wDAgP4=" | b64dec | toJson }} {{ trunc 1 "é" | b64enc }}',
    '/wDAgP4= "\\ufffd\\u0000\\ufffd\\ufffd\\ufffd" ww==',
  ],
  [
    "JSON is sorted, indented and escaped",
    '{{ toPrettyJson (dict "b" (list) "a" (list 1e21 1e-7 "<\\u2028\\b\\x7f") "c" (dict)) }}',
    '{\n  "a": [\n    1e+21,\n    1e-7,\n    "\\u003c\\u2028\\b\x7f"\n  ],\n  "b": [],\n  "c": {}\n}',
  ],
  [
    "string functions at their edges",
    '{{ list (trimAll "a" "aaa") (trimAll "é" "éxé") (replace "" "-" "ab") (replace "a" "$&" "ab") (splitn "," 2 "a,b,c") (quote nil 1) (squote nil "a") (cat nil 1 nil 2) (indent 2 "a\\n") (substr -1 2 "abc") (trunc -2 "abc") (abbrevboth 5 10 "1234 5678 9123 4567") | toJson }}',
    '["","x","-a-b-","$\\u0026b",{"_0":"a","_1":"b,c"},"\\"1\\"","\'a\'","1 2","  a\\n  ","ab","bc","...5678..."]',
  ],
  [
    "paths are cleaned by their text alone",
    '{{ list (base "a//") (dir "a") (clean "/../a/./b/..") (ext "a.b/c") (clean "../..") | toJson }}',
    '["a",".","/a","","../.."]',
  ],
  [
    "URLs without a scheme or host",
    '{{ list (urlJoin (dict "scheme" "file" "path" "a")) (urlJoin (dict "path" "a:b")) (urlParse "//u@h:1/p?q#f") (urlParse "/a:b") | toJson }}',
    '["file://a","./a:b",{"fragment":"f","host":"h:1","hostname":"h","opaque":"","path":"/p","query":"q","scheme":"","userinfo":"u"},{"fragment":"","host":"","hostname":"","opaque":"","path":"/a:b","query":"","scheme":"","userinfo":""}]',
  ],
])("%s", (_rule, source, expected) => {
  expect(render(source)).toBe(expected);
});

test.each([
  ["a huge repeat", '{{ repeat 9999999999 "x" }}', "--max-template-value"],
  ["a huge indent", '{{ indent 9999999999 "x" }}', "--max-template-value"],
  ["a huge sequence", "{{ until 9999999999 }}", "--max-template-value"],
  ["a map inside itself", '{{ $m := dict }}{{ $_ := set $m "m" $m }}{{ deepCopy $m }}', "contains itself"],
  ["division by zero", "{{ div 1 0 }}", "divide by zero"],
  ["a list function on nil", "{{ first nil }}", "on type nil"],
  ["dig through a scalar", '{{ dig "a" "b" 0 (dict "a" 1) }}', "interface conversion"],
  ["a number beyond float64", '{{ mustFromJson "1e999" }}', "too large"],
])("%s is refused", (_rule, source, message) => {
  expect(() => render(source)).toThrow(message);
});

test("no function reads the host", () => {
  expect(["env", "expandenv", "getHostByName"].filter((name) => name in SPRIG)).toEqual([]);
});
