import type { Files } from "../../files.ts";
import type { RenderContext } from "../../format.ts";
import { GeneratedValues } from "../../generated.ts";

/** A context with other userdata, which draws no value for good and warns of nothing. */
export function trialContext(
  context: RenderContext,
  userdata: Files,
  onSecret?: (text: string) => void,
): RenderContext {
  const { release, site, sequence, facts } = context;
  return {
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
}
