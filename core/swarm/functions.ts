import type { RenderContext, Site } from "../format.ts";
import { humanSize } from "../kots/functions/numbers.ts";
import { trim } from "../kots/functions/static.ts";
import type { License } from "../kots/license.ts";
import { formatTime } from "../template/time-layout.ts";
import { type FunctionTable, fn, type TemplateFunction, typed, type Value, variadic } from "../template/value.ts";
import { consoleSetting } from "./console.ts";
import { appSequence, installationOf } from "./installation.ts";
import { readSettings, SETTING_KINDS, type SwarmSettings, secretsOf, suggestion, textOf } from "./settings.ts";

/** Where the Swarm reference promises more of a function than KOTS gives. */
const TEXT_FUNCTIONS: FunctionTable = {
  Now: variadic([], "string", function (layout) {
    return formatTime(this.now(), layout || "2006-01-02T15:04:05Z07:00");
  }),
  Trim: {
    ...variadic(["string"], "string", (text, ...cutsets) => trim(text, cutsets.join("") || undefined)),
    whenPiped: variadic([], "string", (...args) => trim(args.at(-1) ?? "", args.slice(0, -1).join("") || undefined)),
  },
  HumanSize: fn(["any"], (size) => humanSize(size).replace(/[kMGTPEZY]?B$/, (unit) => ` ${unit.toUpperCase()}`)),
};

/** The stack's name: the namespace if the operator chose one, else the app's name. */
export function stackName({ name, namespace }: Site): string {
  return namespace === "default" ? name : namespace;
}

/** What a Swarm release can call, beside the text, number, config and license functions that it shares with KOTS. */
export function swarmFunctions(context: RenderContext, license: License | undefined, notes: string): FunctionTable {
  const settings = readSettings(context.userdata);
  for (const secret of secretsOf(settings)) context.secret(secret);
  return {
    ...TEXT_FUNCTIONS,
    ...appFunctions(context, license, notes),
    ...siteFunctions(context, settings),
  };
}

function appFunctions(context: RenderContext, license: License | undefined, notes: string): FunctionTable {
  const { release, site } = context;
  const entitled = (name: string): string => String(license?.entitlements.get(name)?.value ?? "");
  return {
    AppID: fn([], () => license?.appSlug || site.name),
    AppVersion: fn([], () => appSequence(context)),
    AppVersionCurrent: fn([], () => appSequence(context)),
    AppVersionFirst: fn([], () => installationOf(context).firstSequence),
    AppSetting: oneOf({
      "version.label": () => release.version,
      "release.notes": () => release.notes ?? notes,
      "release.date": () => installationOf(context).releaseDate,
      "install.date": () => installationOf(context).installDate,
      "release.channel": () => release.channelName || license?.channelName,
    }),
    LicenseProperty: oneOf({
      assignee: () => license?.customerName,
      "channel.name": () => license?.channelName,
      "expiration.date": () => entitled("expires_at"),
      "expiration.policy": () => license && (entitled("expiration_policy") || "ignore"),
      "license.id": () => license?.licenseID,
    }),
  };
}

function siteFunctions(context: RenderContext, settings: SwarmSettings): FunctionTable {
  const setting = (name: string): string | boolean => consoleSetting(context, settings, name);
  const warned = new Set<string>();
  const given = (key: string): Value => {
    if (!settings.has(key) && !warned.has(key)) {
      warned.add(key);
      const remedy = `Give it with --swarm-settings, or "agent config set ${key}=VALUE"`;
      context.warn({ problem: `The release reads the setting ${key}, which is not set`, remedy });
    }
    const kind = SETTING_KINDS.get(key);
    if (kind === "list") return typed("[]string", [...(settings.get(key) ?? [])]);
    return kind === "switch" ? textOf(settings, key) === "1" : textOf(settings, key);
  };
  return {
    Namespace: fn([], () => stackName(context.site)),
    RunOffline: fn([], () => setting("airgap.install")),
    ConsoleSetting: fn(["string"], setting),
    ConsoleSettingEquals: fn(["string", "string"], (name, text) => String(setting(name)) === text),
    ConsoleSettingNotEquals: fn(["string", "string"], (name, text) => String(setting(name)) !== text),
    LdapCopyAuthFrom: fn(["string"], (name) => {
      if (SETTING_KINDS.has(`ldap.${name}`)) return given(`ldap.${name}`);
      throw new Error(`there is no LDAP setting "${name}". ${suggestion(name, "ldap.")}`);
    }),
    SwarmIngressAddress: fn([], () => given("addresses.ingress")),
    NodePrivateIPAddressAll: fn(["string", "string"], () => given("addresses.nodes")),
    PremkitAPIAddress: fn([], () => given("addresses.premkit")),
    PremkitNetworkName: fn([], () => given("addresses.premkitNetwork")),
    // Releases split it at the colon, so it has one even with no host.
    StatsdAddress: fn([], () => given("addresses.statsd") || ":8125"),
    StatsdNetworkName: fn([], () => given("addresses.statsdNetwork")),
  };
}

function oneOf(answers: Record<string, () => string | undefined>): TemplateFunction {
  return fn(["string"], (name) => {
    if (Object.hasOwn(answers, name)) return answers[name]?.() ?? "";
    throw new Error(`there is no "${name}"; the names are: ${Object.keys(answers).join(", ")}`);
  });
}
