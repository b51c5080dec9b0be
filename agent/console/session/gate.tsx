import "./login.css";
import type { ComponentChildren, VNode } from "preact";
import { useEffect, useLayoutEffect, useState } from "preact/hooks";
import { Card } from "../components/card.tsx";
import { Dialog } from "../components/dialog.tsx";
import { Logo } from "../components/logo.tsx";
import { LoginForm } from "./login-form.tsx";
import { followOtherTabs, onSessionChange, sessionState } from "./session.ts";

/** Asks for the token at whatever address was opened, so a login leads to that page. */
export function SessionGate({ children }: { children: ComponentChildren }): VNode {
  const [state, setState] = useState(sessionState);
  useLayoutEffect(() => onSessionChange(setState), []);
  useLayoutEffect(followOtherTabs, []);
  if (state === "out") return <LoginPage />;
  return (
    <>
      {children}
      {state === "ended" && (
        <Dialog title="Your session has ended" onClose={() => {}}>
          <p>Log in again to go on where you left off.</p>
          <LoginForm />
        </Dialog>
      )}
    </>
  );
}

function LoginPage(): VNode {
  useEffect(() => {
    document.title = "Log in · Longshore";
  }, []);
  return (
    <main class="login">
      <h1 class="brand">
        <Logo />
        Longshore
      </h1>
      <Card>
        <LoginForm />
      </Card>
    </main>
  );
}
