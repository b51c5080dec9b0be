import { Facts } from "../../core/facts.ts";
import { GeneratedValues } from "../../core/generated.ts";
import { kotsScope } from "../../core/kots/scope.ts";

export const resource = (kind: string, spec: object, apiVersion = "kots.io/v1beta1") =>
  JSON.stringify({ apiVersion, kind, metadata: { name: "app" }, spec });

const filesOf = (texts = {}) => new Map(Object.entries<string>(texts).map(([path, text]) => [path, Buffer.from(text)]));

/** One render's scope. `after` is an earlier one, whose saved config and generated values carry over. */
export function scopeOf(given: Record<string, any> = {}) {
  const { items, values, license, after, now = new Date("2030-02-03T04:05:06.789Z") } = given;
  const config = items && resource("Config", { groups: [{ name: "main", items }] });
  const entries = Object.entries(values ?? {}).map(([name, value]) => [
    name,
    typeof value === "string" ? { value } : value,
  ]);
  const userdata = filesOf({
    ...(values && { "config.yaml": resource("ConfigValues", { values: Object.fromEntries(entries) }) }),
    ...(license && { "license.yaml": resource("License", license, given.licenseVersion) }),
    ...given.userdata,
  });
  const warnings: string[] = [];
  const secrets: string[] = [];
  const generated = new GeneratedValues(after?.generated.entries() ?? [], now);
  const scope = kotsScope(
    {
      release: {
        version: "1.2.3",
        ...given.release,
        files: filesOf({ ...given.files, ...(config && { "config.yaml": config }) }),
      },
      userdata: new Map([...(after?.config.userdata ?? []), ...userdata]),
      site: { name: "app", namespace: "shop", ...given.site },
      sequence: given.sequence ?? 0,
      generated,
      facts: new Facts(given.facts),
      now: () => now,
      warn: ({ problem }) => warnings.push(problem),
      secret: (text) => secrets.push(text),
    },
    { config: config && { file: "config.yaml", line: 1, text: config }, application: given.application },
  );
  const text = (source: string) => scope.render(source, { file: "test.yaml" });
  return {
    config: scope.config,
    generated,
    warnings,
    secrets,
    text,
    run: (action: string) => text(`repl{{ ${action} }}`),
  };
}

/** A hidden item makes a CA and a certificate as JSON, and three more items take it apart. */
export const CHAIN_ITEMS = [
  { name: "host", type: "text" },
  {
    name: "bundle",
    type: "textarea",
    hidden: true,
    default: [
      'repl{{ $root := genCA (ConfigOption "host") 365 }}',
      'repl{{ $all := dict "root" $root }}',
      'repl{{ $leaf := genSignedCert (ConfigOption "host") (list ) (list (ConfigOption "host")) 365 $root }}',
      'repl{{ $_ := set $all "leaf" $leaf }}',
      "repl{{ toJson $all }}",
    ].join("\n"),
  },
  { name: "ca", type: "textarea", default: 'repl{{ fromJson (ConfigOption "bundle") | dig "root" "Cert" "" }}' },
  { name: "cert", type: "textarea", default: 'repl{{ fromJson (ConfigOption "bundle") | dig "leaf" "Cert" "" }}' },
  { name: "key", type: "textarea", default: 'repl{{ fromJson (ConfigOption "bundle") | dig "leaf" "Key" "" }}' },
];
