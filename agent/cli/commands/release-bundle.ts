import { resolve, sep } from "node:path";
import { findImages } from "../../../core/find-images.ts";
import { loadFormat } from "../../../core/formats.ts";
import { freshInputs } from "../../../core/inputs.ts";
import { defaultAppName, labelRelease } from "../../../core/release.ts";
import { formatBytes, formatCount } from "../../../core/wording.ts";
import { buildBundle } from "../../airgap/build.ts";
import type { BundleManifest } from "../../airgap/format.ts";
import { type Platform, parsePlatform } from "../../airgap/platform.ts";
import { readManifest } from "../../airgap/read.ts";
import { placeRelease } from "../../airgap/required.ts";
import { fingerprint, readPrivateKey } from "../../channel/keys.ts";
import { nameKeys } from "../../channel/trust.ts";
import { readGivenFile } from "../../host/read.ts";
import { applyEdit } from "../../lifecycle/config.ts";
import { Network, type NetworkSettings } from "../../net/network.ts";
import { DockerConfig } from "../../registry/docker-config.ts";
import { readRelease } from "../../upstream/local.ts";
import { type Command, defineCommand, type FlagValues, required, UsageError } from "../command.ts";
import { APOLLO_FLAGS } from "../flags/apollo.ts";
import { CHART_FLAGS, checkName, editFrom, INPUT_FLAGS, siteFrom } from "../flags/inputs.ts";
import { NETWORK_FLAGS, withProxyVariables } from "../flags/network.ts";
import { OUTPUT_FLAGS } from "../flags/output.ts";
import { inGroup } from "../flags/setting.ts";

export const command: Command = defineCommand({
  summary: "Pack a release and its images into one file, for an air gap",
  description: 'Bundles the images that "release images" lists, pulled with the logins in the Docker config.',
  arguments: "RELEASE",
  flags: {
    version: { value: "VERSION", help: "The release's label" },
    out: { value: "FILE", help: "The bundle to write, such as shop-1.4.0.airgap" },
    key: { value: "FILE", repeat: true, help: 'Sign the bundle with this key, from "release keygen"' },
    since: { value: "OLD", help: "Make a delta: leave out the layers of this earlier bundle" },
    platform: { value: "OS/ARCH", help: "Take only this platform of each image, such as linux/amd64" },
    name: { value: "APP", help: "The app's name (default: the release's own)" },
    notes: { value: "TEXT", mayBeEmpty: true, help: "Release notes" },
    required: { help: "Operators cannot skip this release" },
    requires: { value: "VERSIONS", repeat: true, help: "Earlier releases that operators must take first" },
    channel: { value: "DIR", help: "Take the notes and the required releases from this channel's folder" },
    ...OUTPUT_FLAGS,
    ...inGroup("Flags for finding images (their values are not bundled)", {
      "config-values": INPUT_FLAGS["config-values"],
      "license-file": INPUT_FLAGS["license-file"],
      "kube-version": INPUT_FLAGS["kube-version"],
      "api-versions": INPUT_FLAGS["api-versions"],
      "swarm-settings": INPUT_FLAGS["swarm-settings"],
      ...CHART_FLAGS,
      ...APOLLO_FLAGS,
    }),
    ...inGroup("Network flags", { "plain-http": { help: "Pull images without TLS" }, ...NETWORK_FLAGS }),
  },
  examples: [
    "agent release bundle ./release --version 1.4.0 --out shop-1.4.0.airgap --key vendor.key",
    "agent release bundle ./release --version 1.5.0 --out shop-1.5.0.airgap --since shop-1.4.0.airgap",
  ],
  async run({ flags, args: [path = ""], env, terminal }) {
    const [version, out] = [required(flags.version, "--version"), required(flags.out, "--out")];
    const [givenName, site, platform] = [
      checkName(flags.name, "--name"),
      siteFrom(flags),
      platformFrom(flags.platform),
    ];
    checkPlaces(path, out, flags.key ?? [], flags.since);
    const network = new Network(withProxyVariables(networkFrom(flags), env));
    const keys = (flags.key ?? []).map((file) => readPrivateKey(readGivenFile(file)));
    const since = flags.since === undefined ? undefined : readManifest(flags.since);
    const context = { now: () => new Date(), report: terminal };

    terminal.progress(`Finding the images of ${path}`);
    const files = readRelease(path);
    const format = await loadFormat(files);
    const app = givenName ?? defaultAppName(format, files, resolve(path));
    const { release, requires } = placeRelease({
      files,
      release: { version, notes: flags.notes || undefined, required: flags.required ?? false },
      requires: flags.requires?.flatMap((list) => list.split(",")).filter(Boolean) ?? [],
      channel: flags.channel,
      since,
    });
    const fresh = freshInputs(labelRelease(format, files, { ...release, airgap: true }), { ...site, name: app });
    const edit = editFrom(flags);
    // Even an empty edit resolves the Config, which may fail until required items have their stand-ins.
    const isEmpty = !edit.configValues && !edit.license && !edit.values?.length && !edit.helmSet?.length;
    const inputs = isEmpty ? fresh : await applyEdit(context, fresh, edit);
    const images = findImages(format, inputs, context.now(), (problem) => terminal.warn(problem));

    const { manifest, size } = await buildBundle(
      out,
      { app, release, requires, files, images, since, keys },
      { ...context, network, platform, logins: new DockerConfig(env), plainHttp: flags["plain-http"] ?? false },
    );
    if (flags.output === "json") terminal.json(resultOf(out, size, manifest));
    else terminal.print(summaryOf(out, size, manifest));
  },
});

function platformFrom(text: string | undefined): Platform | undefined {
  const platform = parsePlatform(text ?? "");
  if (text === undefined || platform) return platform;
  throw new UsageError(`--platform takes OS/ARCH[/VARIANT], such as linux/amd64, not "${text}"`);
}

function checkPlaces(release: string, out: string, keys: readonly string[], since: string | undefined): void {
  if (out === "-") throw new UsageError("--out needs a file: a bundle cannot be written to standard output");
  if ([release, since, ...keys].some((input) => input !== undefined && resolve(input) === resolve(out))) {
    throw new UsageError(`--out would replace ${out}, which the bundle is made from: choose another name`);
  }
  for (const inner of [out, ...keys]) {
    if (inner !== "-" && resolve(inner).startsWith(resolve(release) + sep)) {
      throw new UsageError(`${inner} is inside the release, and would be bundled with it: move it out`);
    }
  }
}

function networkFrom(flags: FlagValues<typeof NETWORK_FLAGS>): NetworkSettings {
  const settings: NetworkSettings = {};
  for (const [name, { read }] of Object.entries(NETWORK_FLAGS)) {
    const value = flags[name as keyof typeof NETWORK_FLAGS];
    try {
      if (value !== undefined) Object.assign(settings, read(value).network);
    } catch (error) {
      throw error instanceof UsageError ? new UsageError(`--${name} ${error.message}`) : error;
    }
  }
  return settings;
}

function resultOf(file: string, size: number, manifest: BundleManifest): object {
  const { app, release, digest, base, requires, signatures, images, omitted } = manifest;
  return {
    file,
    size,
    digest,
    app,
    version: release.version,
    required: release.required ?? false,
    requires: requires.map(({ version }) => version),
    base,
    omittedBlobs: omitted.length,
    signedBy: signatures.map(({ publicKey }) => fingerprint(publicKey)),
    images: images.map(({ name, manifests }) => ({ name, digest: manifests.at(-1)?.digest })),
  };
}

function summaryOf(file: string, size: number, manifest: BundleManifest): string {
  const { app, release, base, requires, signatures, images } = manifest;
  const facts = [
    formatBytes(size),
    formatCount(images.length, "image"),
    base && `a delta since ${base.version}`,
    requires.length > 0 && `requires ${requires.map(({ version }) => version).join(" and ")}`,
    signatures.length > 0 ? `signed by ${nameKeys(signatures.map(({ publicKey }) => publicKey))}` : "not signed",
  ];
  return `Bundled ${app} ${release.version} in ${file} (${facts.filter(Boolean).join(", ")})\n`;
}
