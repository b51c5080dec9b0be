import type { VNode } from "preact";
import { PageHeader } from "../components/page-header.tsx";
import type { PageProps } from "../router.ts";

export function SupportPage(_props: PageProps & { app?: string }): VNode {
  return <PageHeader title="Support" />;
}
