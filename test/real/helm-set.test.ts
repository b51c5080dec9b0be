import { expect, test } from "bun:test";
import { Host, objectsIn } from "../support/agent.ts";
import { SET_CASES, SET_REFUSALS } from "../support/set-cases.ts";
import { tool } from "../support/tools.ts";

const host = new Host({
  "chart/Chart.yaml": "apiVersion: v2\nname: echo\nversion: 1.0.0\n",
  "chart/templates/values.yaml": `apiVersion: v1
kind: ConfigMap
metadata: {name: echo}
data:
  json: {{ toJson .Values | quote }}
  printed: {{ print .Values | quote }}
  types: "{{ range .Values }}{{ kindOf . }} {{ end }}"
`,
  "one.yaml": "a: file\nb: file\nlist: [1, 2]\nmap: {x: 1}\n---\nmap: {z: 1000000}\n",
  "two.yaml": "b: later\nmap: {x: null}\n",
  "text.txt": "from\r\na file\n",
});

const helm = (flags: string[]) => Bun.spawnSync([tool("helm"), "template", "chart", ...flags], { cwd: host.folder });

test.each([
  ...SET_CASES.map(([flag, text]) => `--${flag}=${text}`),
  "-f\tone.yaml,two.yaml\t--set\tlist[1]=x",
  "--set-literal=a=1\t--set-file=a=text.txt,b=text.txt\t--set-string=b=2,c=2\t--set=c=3,d=3\t--set-json=d=4,e=4\t-f\tone.yaml",
])("%s gives Helm's values", (words) => {
  const flags = words.split("\t");
  const ours = objectsIn(host.ok(["render", "chart", ...flags]).stdout);
  expect(ours).toEqual(objectsIn(helm(flags).stdout.toString()));
});

test.each([...SET_REFUSALS])("Helm too refuses --%s %s", (flag, text) => {
  expect(helm([`--${flag}=${text}`]).stderr.toString()).toContain(`--${flag}`);
});
