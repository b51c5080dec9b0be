import type { Files } from "../../files.ts";
import type { RenderContext } from "../../format.ts";
import { GeneratedValues } from "../../generated.ts";
import { type KotsSources, kotsScope } from "../scope.ts";
import type { ResolvedItem } from "./resolve.ts";

/** The items as a render with this userdata would resolve them. It draws no value for good, and warns of nothing. */
export function previewItems(
  context: RenderContext,
  sources: KotsSources,
  userdata: Files = context.userdata,
  onSecret?: (text: string) => void,
): ResolvedItem[] {
  const { release, site, sequence, facts } = context;
  const preview: RenderContext = {
    release,
    site,
    sequence,
    facts,
    userdata,
    generated: new GeneratedValues(context.generated.entries(), context.now()),
    now: () => context.now(),
    secret: (text) => {
      context.secret(text);
      onSecret?.(text);
    },
    warn: () => {},
  };
  return kotsScope(preview, sources).config.groups.flatMap((group) => group.items);
}
