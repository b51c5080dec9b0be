import type { VNode } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { asError } from "../api/use-load.ts";
import { Button } from "../components/button.tsx";
import { logIn } from "./session.ts";

export function LoginForm(): VNode {
  const input = useRef<HTMLInputElement>(null);
  const [busy, setBusy] = useState(false);
  const [error, setError] = useState<string>();
  useEffect(() => input.current?.focus(), []);

  const submit = async (event: Event): Promise<void> => {
    event.preventDefault();
    setBusy(true);
    setError(undefined);
    try {
      await logIn(input.current?.value.trim() ?? "");
    } catch (thrown) {
      setError(asError(thrown).message);
      input.current?.focus();
      input.current?.select();
    }
    setBusy(false);
  };

  // The field has no name, so the browser could not put the token into a URL.
  return (
    <form class="login-form stack" onSubmit={submit}>
      <div class="login-field stack">
        <label for="login-token">API token</label>
        <input
          id="login-token"
          ref={input}
          type="password"
          autocomplete="current-password"
          aria-describedby="login-error login-help"
          aria-invalid={error !== undefined}
        />
        {error && (
          <p id="login-error" class="login-error" role="alert">
            {error}
          </p>
        )}
        <p id="login-help" class="muted small">
          Run <code>agent token</code> on the agent's host to see it.
        </p>
      </div>
      <Button type="submit" variant="primary" busy={busy}>
        Log in
      </Button>
    </form>
  );
}
