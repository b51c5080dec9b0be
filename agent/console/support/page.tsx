import type { VNode } from "preact";
import { path } from "../api/client.ts";
import type { PageProps } from "../router.ts";
import { BundlePage } from "./bundle.tsx";
import { BundleList } from "./list.tsx";
import "./support.css";

/** Without `app`, the bundles of every app, removed ones too. */
export function SupportPage({ app, rest: [id], query }: PageProps & { app?: string }): VNode {
  const home = app === undefined ? "/support-bundles" : path`/apps/${app}/support`;
  return id === undefined ? (
    <BundleList app={app} home={home} />
  ) : (
    <BundlePage key={id} id={id} home={home} query={query} />
  );
}
