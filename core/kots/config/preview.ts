import type { Files } from "../../files.ts";
import type { RenderContext } from "../../format.ts";
import { type KotsSources, kotsScope } from "../scope.ts";
import type { ResolvedItem } from "./resolve.ts";
import { trialContext } from "./trial.ts";

/** The items as a render with this userdata would resolve them. It draws no value for good, and warns of nothing. */
export function previewItems(
  context: RenderContext,
  sources: KotsSources,
  userdata: Files = context.userdata,
  onSecret?: (text: string) => void,
): ResolvedItem[] {
  return kotsScope(trialContext(context, userdata, onSecret), sources).config.groups.flatMap((group) => group.items);
}
