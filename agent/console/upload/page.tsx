import type { VNode } from "preact";
import { PageHeader } from "../components/page-header.tsx";
import type { AppPageProps } from "../router.ts";

export function UploadPage(_props: AppPageProps): VNode {
  return <PageHeader title="Upload" />;
}
