import { useEffect, useMemo, useRef, useState } from "preact/hooks";
import type { ConfigCheck, ConfigView } from "../../api/routes/config-shapes.ts";
import { api, path } from "../api/client.ts";
import { asError } from "../api/use-load.ts";
import { bodyOf, type Edit, NO_EDIT, sizeOf } from "./edit.ts";
import type { Checked } from "./form-model.ts";

const PAUSE_MS = 150;
const TIMEOUT_MS = 60_000;

export interface LiveCheck {
  checked: Checked;
  error: Error | undefined;
  retry(): void;
  /** Takes a fuller answer about the same edit, in place of any that is under way. */
  replace(checked: Checked): void;
}

/** Asks the agent what the form looks like with the edit, at each pause in typing. */
export function useCheck(app: string, base: ConfigView, edit: Edit): LiveCheck {
  const [checked, setChecked] = useState<Checked>();
  const [error, setError] = useState<Error>();
  const [round, setRound] = useState(0);
  const cancel = useRef(() => {});
  const isClean = sizeOf(edit) === 0;
  useEffect(() => {
    if (isClean) {
      setChecked(undefined);
      setError(undefined);
      return;
    }
    const controller = new AbortController();
    const { signal } = controller;
    const timer = setTimeout(async () => {
      try {
        const options = { signal, timeoutMs: TIMEOUT_MS };
        const answer = await api.post<ConfigCheck>(path`/apps/${app}/config/check`, bodyOf(edit), options);
        if (signal.aborted) return;
        setChecked({ ...answer, edit });
        setError(undefined);
      } catch (thrown) {
        if (!signal.aborted) setError(asError(thrown));
      }
    }, PAUSE_MS);
    cancel.current = () => {
      clearTimeout(timer);
      controller.abort();
    };
    return cancel.current;
  }, [app, base, edit, round]);
  const saved = useMemo(() => ({ groups: base.groups, problems: [], edit: NO_EDIT }), [base]);
  return {
    checked: (!isClean && checked) || saved,
    error,
    retry: () => setRound(round + 1),
    replace(fuller) {
      cancel.current();
      setChecked(fuller);
      setError(undefined);
    },
  };
}
