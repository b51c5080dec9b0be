import type { AppSettings } from "../../store/history.ts";
import type { Flags, FlagValues } from "../command.ts";
import { inGroup } from "./setting.ts";

export const PUSH_FLAGS = inGroup("Air gap flags (remembered)", {
  "disable-image-push": { help: "The registry already has a bundle's images: never contact it (=false undoes it)" },
  "registry-plain-http": { help: "Push a bundle's images without TLS" },
} as const satisfies Flags);

/** Only what the flags name. */
export function pushSettingsFrom(
  flags: FlagValues<typeof PUSH_FLAGS>,
): Pick<AppSettings, "disableImagePush" | "registryPlainHttp"> {
  const { "disable-image-push": disableImagePush, "registry-plain-http": registryPlainHttp } = flags;
  return {
    ...(disableImagePush !== undefined && { disableImagePush }),
    ...(registryPlainHttp !== undefined && { registryPlainHttp }),
  };
}
