import type { Site } from "../../format.ts";
import { type FunctionTable, fn } from "../../template/value.ts";
import type { Option } from "../config/resolver.ts";
import { dockerConfigJson, localImageName, type RegistrySettings } from "../registry.ts";
import { decodedText } from "./static.ts";

/** The functions that read config items. What they return is never run as a template. */
export function configFunctions(optionOf: (name: string) => Option | undefined): FunctionTable {
  const effective = (name: string): string | undefined => {
    const option = optionOf(name);
    return option && (option.value || option.default);
  };
  return {
    ConfigOption: fn(["string"], (name) => effective(name) ?? ""),
    ConfigOptionData: fn(["string"], (name) => decodedText(effective(name) ?? "")),
    ConfigOptionFilename: fn(["string"], (name) => optionOf(name)?.filename ?? ""),
    ConfigOptionEquals: fn(["string", "string"], (name, text) => effective(name) === text),
    // As in KOTS, an unknown item is neither equal nor unequal to anything.
    ConfigOptionNotEquals: fn(["string", "string"], (name, text) => (effective(name) ?? text) !== text),
    ConfigOptionName: fn(["string"], (name) => name),
    ConfigOptionIndex: fn(["string"], () => ""),
  };
}

/** The part of the config context that tells where images come from. */
export function registryFunctions({ registry }: Site, settings: RegistrySettings, appSlug: string): FunctionTable {
  return {
    HasLocalRegistry: fn([], () => Boolean(registry?.host)),
    LocalRegistryHost: fn([], () => registry?.host ?? ""),
    LocalRegistryNamespace: fn([], () => registry?.namespace ?? ""),
    LocalRegistryAddress: fn([], () => [registry?.host, registry?.namespace].filter(Boolean).join("/")),
    LocalImageName: fn(["string"], (reference) => localImageName(reference, settings)),
    ImagePullSecretName: fn([], () => (appSlug ? `${appSlug}-registry` : "")),
    LocalRegistryImagePullSecret: fn([], () => Buffer.from(dockerConfigJson(settings)).toString("base64")),
  };
}
