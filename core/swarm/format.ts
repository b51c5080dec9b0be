import { InputError, type Problem } from "../errors.ts";
import type { Files } from "../files.ts";
import { type ConfigEdit, emptyOutput, type Format, type FormatOutput, type RenderContext } from "../format.ts";
import { editConfig } from "../kots/config/edit.ts";
import { configForm } from "../kots/config/form.ts";
import { forgetGenerated } from "../kots/config/regenerate.ts";
import { configSettings } from "../kots/config/settings.ts";
import { ConfigSpec } from "../kots/config/spec.ts";
import { hasTemplate, parseUntemplated } from "../kots/release.ts";
import { type KotsSources, kotsScope } from "../kots/scope.ts";
import { HIDDEN } from "../redact/mask.ts";
import { mapAt, stringAt, stringifyYaml } from "../yaml/index.ts";
import { escapeDollars, renderCompose } from "./compose.ts";
import { configOf } from "./config.ts";
import { CONSOLE_CERTIFICATE } from "./console.ts";
import { stackName, swarmFunctions } from "./functions.ts";
import { listedImages, moveImages, serviceImages, writtenImages } from "./images.ts";
import { installationOf, withInstallation } from "./installation.ts";
import { renderPayloads } from "./payloads.ts";
import { loadSwarmRelease, type SwarmRelease, sectionsOf } from "./release.ts";
import { editSettings, readSettings, SETTING_KINDS, secretsOf, settingsDocument, textOf } from "./settings.ts";
import { stackFiles } from "./stack.ts";

/** Swarm releases: one file with a `# kind: replicated` and a `# kind: scheduler-swarm` document. */
export const format: Format = {
  describe: (files) => describe(loadSwarmRelease(files)),
  render,
  images,
  edit,
  settings,
  forgetGenerated(context, keys) {
    const result = forgetGenerated(context, sourcesIn(context), keys);
    return keys.includes(CONSOLE_CERTIFICATE.site) ? { ...result, named: [CONSOLE_CERTIFICATE] } : result;
  },
  form: (context) => configForm(context, sourcesIn(context)),
  documents: ({ userdata }) => [settingsDocument(userdata)],
};

function describe({ replicated }: SwarmRelease): ReturnType<Format["describe"]> {
  const fixed = (key: string): string | undefined => {
    const text = stringAt(parseUntemplated(sectionsOf(replicated, key).text, { scalarsAsText: true }), key);
    return text && !hasTemplate(text) ? text : undefined;
  };
  return { name: fixed("name"), version: fixed("version"), notes: fixed("release_notes") };
}

function sourcesIn({ release: { files } }: RenderContext, release = loadSwarmRelease(files)): KotsSources {
  const { notes = "" } = describe(release);
  return {
    config: configOf(release.replicated),
    dialect: (context, license) => swarmFunctions(context, license, notes),
  };
}

function render(given: RenderContext): FormatOutput {
  const context: RenderContext = {
    ...given,
    // The Compose document holds a secret in its escaped form.
    secret: (text) => {
      for (const form of [text, escapeDollars(text)]) given.secret(form);
    },
  };
  const release = loadSwarmRelease(context.release.files);
  const scope = kotsScope(context, sourcesIn(context, release));
  const output = emptyOutput(withInstallation(scope.config.userdata, installationOf(context)));
  const details = { stack: stackName(context.site) };
  output.plan = { ...output.plan, title: describe(release).name, target: "swarm", details };
  if (scope.config.missing.length > 0) return { ...output, missing: scope.config.missing };

  const payloads = renderPayloads(release.replicated, scope);
  for (const { kind, value } of payloads) if (kind === "secrets" && value.trim()) context.secret(value);
  const compose = renderCompose(release.compose, scope);
  if (context.site.registry) moveImages(compose.document, context.site.registry);
  const files = stackFiles(context, compose, payloads);
  const services = Object.keys(mapAt(compose.document, "services"));
  const plan = { ...output.plan, details: { ...details, services } };
  return { ...output, plan, files, printed: stringifyYaml(compose.document, { portable: true }) };
}

function images(context: RenderContext): ReturnType<NonNullable<Format["images"]>> {
  const release = loadSwarmRelease(context.release.files);
  const scope = kotsScope(context, sourcesIn(context, release));
  const found = [...writtenImages(release.compose), ...listedImages(release.replicated, scope)];
  try {
    found.push(...serviceImages(renderCompose(release.compose, scope).document));
  } catch (error) {
    // A vendor who builds a bundle has none of the operator's required values.
    if (!(error instanceof InputError) || scope.config.missing.length === 0) throw error;
    context.warn({
      file: release.compose.file,
      problem: "The release does not render without its required settings, so templated images may be left out",
      remedy: 'Give --config-values, or list them under "images:"',
    });
  }
  return found.map((name) => ({ name, file: release.compose.file }));
}

/** A key is a config item's if there is such an item, else a Swarm setting's if it looks like one. */
function edit(context: RenderContext, given: ConfigEdit, refused?: Problem[]): Files {
  const sources = sourcesIn(context);
  const { items } = new ConfigSpec(sources.config);
  const part = (wanted: boolean): ConfigEdit => {
    const belongs = (key: string): boolean => (!items.has(key) && /^(console|ldap|addresses)\./.test(key)) === wanted;
    return { ...given, set: given.set?.filter(({ key }) => belongs(key)), unset: given.unset?.filter(belongs) };
  };
  return editConfig(
    { ...context, userdata: editSettings(context.userdata, part(true)) },
    sources,
    part(false),
    refused,
  );
}

function settings(context: RenderContext, options: { showSecrets: boolean }): ReturnType<Format["settings"]> {
  const own = readSettings(context.userdata);
  const lookUp = (key: string): string | undefined => {
    const text = textOf(own, key);
    if (!options.showSecrets && secretsOf(own).some((secret) => text.includes(secret))) return HIDDEN;
    return SETTING_KINDS.has(key) ? text : undefined;
  };
  return { ...configSettings(context, sourcesIn(context), options), lookUp };
}
