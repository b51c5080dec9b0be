import { expect, test } from "bun:test";
import { X509Certificate } from "node:crypto";
import { given, printed, releaseText, renderSwarm, WEB } from "./rendering.ts";

const license = given(`apiVersion: kots.io/v1beta1
kind: License
spec:
  licenseID: lic-4711
  appSlug: harbour
  customerName: Pier Nine
  channelName: Stable
  entitlements:
    seats: {value: 25}
    expires_at: {value: "2040-01-01T00:00:00Z"}
`);
const swarmSettings = given(`console:
  tls: {hostname: board.test, key.name: board.key}
  http.proxy: http://proxy.test:3128
ldap: {Hostname: dir.test, Port: 636, RestrictedGroupCNAll: [crew, pilots], AdvancedSearchBool: true}
addresses:
  {ingress: 192.0.2.7, nodes: [192.0.2.7, 192.0.2.8, 192.0.2.9], premkit: "https://kit.test:9880",
   premkitNetwork: kit, statsd: "stats.test:9125", statsdNetwork: stats}
`);
const options = {
  items: { on: "1", padded: " .quay. ", url: "https://git.test:3131", size: "2746000", mail: "a b@c", key: "c2FsdA==" },
  edit: { license, swarmSettings },
  release: { cursor: "12", notes: "Mended", channelName: "Beta" },
};

test.each([
  ['ConfigOption "url"', "https://git.test:3131"],
  ['ConfigOptionData "key"', "salt"],
  ['ConfigOptionEquals "on" "1"', "true"],
  ['ConfigOptionNotEquals "on" "1"', "false"],
  ['LicenseFieldValue "seats"', "25"],
  ['LicenseProperty "assignee"', "Pier Nine"],
  ['LicenseProperty "channel.name"', "Stable"],
  ['LicenseProperty "expiration.date"', "2040-01-01T00:00:00Z"],
  ['LicenseProperty "expiration.policy"', "ignore"],
  ['LicenseProperty "license.id"', "lic-4711"],
  ["AppID", "harbour"],
  ["print AppVersion AppVersionFirst AppVersionCurrent", "12 12 12"],
  ["RunOffline", "false"],
  ['AppSetting "version.label"', "1.0.0"],
  ['AppSetting "release.notes"', "Mended"],
  ['AppSetting "release.channel"', "Beta"],
  ['AppSetting "install.date"', "2031-03-04T05:06:07Z"],
  ['AppSetting "release.date"', "2031-03-04T05:06:07Z"],
  ['ConsoleSetting "tls.key.name"', "board.key"],
  ['ConsoleSetting "tls.hostname"', "board.test"],
  ['ConsoleSetting "tls.source"', "self-signed"],
  ['ConsoleSetting "http.proxy"', "http://proxy.test:3128"],
  ['ConsoleSettingEquals "http.proxy.enabled" "1"', "true"],
  ['ConsoleSettingNotEquals "tls.hostname" "board.test"', "false"],
  ['LdapCopyAuthFrom "Hostname"', "dir.test"],
  ['LdapCopyAuthFrom "Port" | printf "%q"', '"636"'],
  ['LdapCopyAuthFrom "RestrictedGroupCNAll"', "[crew pilots]"],
  ['eq (LdapCopyAuthFrom "AdvancedSearchBool") true', "true"],
  ["Now", "2031-03-04T05:06:07Z"],
  ['Now "20060102"', "20310304"],
  ['NowFmt "15h04"', "05h06"],
  ['ConfigOption "padded" | TrimSpace', ".quay."],
  ['ConfigOption "padded" | Trim', ".quay."],
  ['ConfigOption "padded" | Trim " " "."', "quay"],
  ['Trim (ConfigOption "padded") " " "."', "quay"],
  ['Split "x;y;z" ";"', "[x y z]"],
  ['index (Split (index (Split (ConfigOption "url") "/") 2) ":") 0', "git.test"],
  ['"Quay" | ToLower', "quay"],
  ['"Quay" | ToUpper', "QUAY"],
  ['ConfigOption "size" | HumanSize', "2.746 MB"],
  ["HumanSize 796000", "796 KB"],
  ['ConfigOption "mail" | UrlEncode', "a+b%40c"],
  ['"salt" | Base64Encode', "c2FsdA=="],
  ['ConfigOption "key" | Base64Decode', "salt"],
  ['ConfigOption "on" | ParseBool', "true"],
  ['ParseFloat "2.50"', "2.5"],
  ['ParseInt "-ff" 16', "-255"],
  ['ParseUint "42"', "42"],
  ['Add (LicenseFieldValue "seats") 1', "26"],
  ['Sub (LicenseFieldValue "seats") 1', "24"],
  ['Mult (NodePrivateIPAddressAll "DB" "redis" | len) 2', "6"],
  ['Div (LicenseFieldValue "seats") 2.0', "12.5"],
  ['Div (LicenseFieldValue "seats") 2', "12"],
  ["Namespace", "board"],
  ["SwarmIngressAddress", "192.0.2.7"],
  ["PremkitAPIAddress", "https://kit.test:9880"],
  ["PremkitNetworkName", "kit"],
  ['index (Split (StatsdAddress) ":") 1', "9125"],
  ["StatsdNetworkName", "stats"],
])("%s gives %s", (action, expected) => {
  expect(printed(`{{repl ${action} }}`, options)).toBe(expected);
});

test.each([
  ['LicenseProperty "owner"', /app.yaml:7.*no "owner"; the names are: assignee/],
  ['LdapCopyAuthFrom "Hostnam"', /Did you mean "Hostname"/],
  ["NodeCount", /NodeCount/],
])("%s is refused", (action, message) => {
  expect(() => printed(`{{repl ${action} }}`)).toThrow(message);
});

test("other engines' braces and the operator's text are left alone", () => {
  expect(printed('{{ .Node.ID }} {{repl ConfigOption "a" }}', { items: { a: "{{repl Now }}" } })).toBe(
    "{{ .Node.ID }} {{repl Now }}",
  );
});

test("a variable is set only in an air gap, and an emptied field is dropped", () => {
  const conditional =
    '    environment:\n{{repl if eq (ConsoleSetting "airgap.install") true}}\n      - CUT=1\n{{repl end}}';
  const web = (options) => renderSwarm(releaseText("", WEB + conditional), options).compose.services.web;
  expect(web({})).toEqual({ image: "nginx" });
  expect(web({ release: { airgap: true } }).environment).toEqual(["CUT=1"]);
  expect(web({ set: { "console.airgap.install": "true" } }).environment).toEqual(["CUT=1"]);
});

test("the first version and the install date outlast an upgrade", () => {
  const after = renderSwarm(releaseText("", WEB), { release: { cursor: "3" } });
  const template = '{{repl AppVersionFirst }} {{repl AppSetting "install.date" }} {{repl AppSetting "release.date" }}';
  expect(printed(template, { after, release: { version: "2", cursor: "4" }, now: new Date("2032-01-01Z") })).toBe(
    "3 2031-03-04T05:06:07Z 2032-01-01T00:00:00Z",
  );
});

test("without the operator's certificate, one is made once and renewed before its end", () => {
  const parts = ["cert.data", "authority.cert"].map((part) => `{{repl ConsoleSetting "tls.${part}" }}`).join("|");
  const text = releaseText(`swarm:\n  configs:\n  - name: c\n    value: '${parts}'`, `${WEB}configs: {c: {}}`);
  const after = renderSwarm(text, { set: { "console.tls.hostname": "board.test" } });
  const [cert, ca] = after.texts["configs/c"].split("|").map((pem) => new X509Certificate(pem));
  expect([cert.verify(ca.publicKey), cert.checkHost("board.test")]).toEqual([true, "board.test"]);
  expect(renderSwarm(text, { after }).texts).toEqual(after.texts);
  expect(renderSwarm(text, { after, now: new Date("2033-02-20Z") }).texts).not.toEqual(after.texts);
  const set = { "console.tls.cert.data": "mine", "console.tls.key.data": "my key" };
  expect(renderSwarm(text, { after, set }).texts["configs/c"]).toBe("mine|");
});

test("an address that is not set is named once", () => {
  const text = releaseText("", `${WEB}    command: a{{repl SwarmIngressAddress }}{{repl SwarmIngressAddress }}`);
  expect(renderSwarm(text).warnings.map(({ problem }) => problem)).toEqual([
    "The release reads the setting addresses.ingress, which is not set",
  ]);
});

test("every fault of a settings file is told with its line", () => {
  const edit = { swarmSettings: given("ldap:\n  Hostnme: x\n  AdvancedSearchBool: perhaps\n  Port: [1]\n") };
  expect(() => printed("", { edit })).toThrow(/given.yaml:2.*"ldap.Hostname".*:3.*switch.*:4.*not a list/s);
  expect(() => printed("", { set: { "console.tls.key.data": "k" } })).toThrow("must be given together");
});
