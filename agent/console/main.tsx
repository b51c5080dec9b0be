import "./styles/tokens.css";
import "./styles/base.css";
import "./styles/components.css";
import "./styles/layout.css";
import { render } from "preact";
import { Toasts } from "./components/toast.tsx";
import { Layout } from "./layout.tsx";
import { startRouter } from "./router.ts";
import { SessionGate } from "./session/gate.tsx";

startRouter();
render(
  <>
    <SessionGate>
      <Layout />
    </SessionGate>
    <Toasts />
  </>,
  document.body,
);
